"""The `threephase` command."""
