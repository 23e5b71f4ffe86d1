"""Experiments: from a config to one long table of measurements."""
