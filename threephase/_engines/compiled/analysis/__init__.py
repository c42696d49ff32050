"""Finds the type of every field and container, from live objects and from the code."""
