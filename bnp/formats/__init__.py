"""Files in and out: a reader per layout, and `files.py`, which tells the layouts apart.

It may use `problems` and all below that, but builds problems by name, so that none is required.
"""
