"""The rows of robust extensible bin packing."""
