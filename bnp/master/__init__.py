"""The set-cover master and the SCIP plugins that drive it."""
