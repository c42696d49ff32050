"""Looks for mistakes in a model."""
