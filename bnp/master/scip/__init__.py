"""The engine `scip`: the master is a SCIP model, and thin plugins hand SCIP's questions on.

`engine.py` sets it up. `model.py` has the variables and constraints, and `node.py` the steps at the
node that SCIP is at. Each other file is one plugin.
"""
