"""Distributions: each says once, in NumPy, how to sample a block of its values."""
