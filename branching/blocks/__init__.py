"""The branching rules of a decomposition. Together and in the default order, they are complete."""
