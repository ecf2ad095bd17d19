"""The built-in problems, a folder per family. Each folder's `plugins.py` is its table of contents.

A family may use `solving` and all below that, but no other family.
"""
