"""The built-in oracles: a folder per family, and `kernels` for what families share.

They may use the core. A family may use `kernels`, but no other family.
"""
