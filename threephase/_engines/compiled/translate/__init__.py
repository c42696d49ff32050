"""Rewrites functions as arithmetic on machine words, keeping to what Python would do."""
