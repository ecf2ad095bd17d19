"""The master problem in general terms, and what a solve has found out about it."""
