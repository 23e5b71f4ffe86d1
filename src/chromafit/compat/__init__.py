"""Backward compatibility: old names, and the functions and hashes that only old code needs."""
