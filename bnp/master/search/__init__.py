"""The tree search: open nodes, cuts, heuristics and branching, as both engines share them."""
