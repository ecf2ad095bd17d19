"""What people look at: progress, tables and plots.

It may use `problems` and all below that.
"""
