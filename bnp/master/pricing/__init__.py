"""Column generation: asking the oracles for columns, and turning their answers into bounds.

It may use `columns` and all below that.
"""
