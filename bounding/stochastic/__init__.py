"""Bounding methods for stochastic assignment."""
