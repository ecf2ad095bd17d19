"""A dispatcher's tables: orders, vehicles, depots, and matrices by the places' names.

Start at `day.py`.
"""
