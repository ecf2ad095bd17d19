"""One solve from end to end: from a config to plugins, the run of a method, and its result.

It may use `master` and all below that. It meets the families only through the registry.
"""
