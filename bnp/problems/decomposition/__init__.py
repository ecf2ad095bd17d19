"""Any PySCIPOpt model with blocks. Its class is in `bnp.blocks`, as `solving` needs it.

It may use `solving` and all below that, and no other family.
"""
