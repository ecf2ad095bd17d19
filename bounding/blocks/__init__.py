"""Methods that prove bounds on a decomposition, beside its tree."""
