"""Cuts for masters of paths."""
