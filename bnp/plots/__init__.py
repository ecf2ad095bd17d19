"""Pictures of solutions and of experiments."""
