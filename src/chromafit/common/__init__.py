"""Utilities that every layer uses: arrays, errors, hashes, locks, paths and registries."""
