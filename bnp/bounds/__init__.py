"""Combinatorial bounds: what the config key `bounds` chooses."""
