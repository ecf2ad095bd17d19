"""Searches and recursions that serve more than one family. They may use the core, but no family."""
