"""The master's LP: its rows, its columns and its dual prices.

It may use the record, `model` and `support`.
"""
