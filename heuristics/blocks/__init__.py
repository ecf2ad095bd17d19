"""The primal heuristics of a decomposition, beside the diving that all models share."""
