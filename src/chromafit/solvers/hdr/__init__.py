"""Solvers for PQ pictures, which work on linear light."""
