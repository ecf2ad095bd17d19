"""Vehicle routing, and the plugins and defaults of all problems of paths."""
