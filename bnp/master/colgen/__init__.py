"""Column generation: pricing, the Lagrangian bound and stabilization. Begin at `iteration.py`."""
