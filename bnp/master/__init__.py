"""The set-cover master, which knows no particular problem.

`record` keeps what is found and proven; on it stand `columns`, then `pricing`, then `tree`. It may
use `model` and `support`.
"""
