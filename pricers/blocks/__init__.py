"""The oracles for the blocks of a decomposition."""
