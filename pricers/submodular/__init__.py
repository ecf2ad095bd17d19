"""Oracles for plain and submodular knapsacks. They may use `kernels` and the core.

The published ones are from Xu, D'Ambrosio, Haddad Vanier and Traversi, "Branch and price for
submodular bin packing".
"""
