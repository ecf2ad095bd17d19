"""Whole-problem methods: what the config key `method` chooses."""
