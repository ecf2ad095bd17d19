"""The restricted master: its formulation, and a bare LP and a MIP over columns of the pool."""
