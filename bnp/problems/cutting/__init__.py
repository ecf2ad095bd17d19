"""The cutting family: cutting stock and vector bin packing, whose items have demands.

It may use `solving` and all below that, and no other family.
"""
