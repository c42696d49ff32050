"""Saved runs: a run as versioned JSON, and back."""
