"""A file per problem: its data, its validation, the cost of a bin and the check of a solution."""
