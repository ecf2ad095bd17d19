"""A bounding method for bin packing with fragmentation."""
