"""A file per file format."""
