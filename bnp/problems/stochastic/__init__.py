"""Stochastic assignment and the stochastic knapsack, in which loads are normal and overfill costs.

Start at `plugins.py`. It may use `solving` and all below that.
"""
