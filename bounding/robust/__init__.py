"""A bounding method for robust extensible bin packing."""
