"""A run held open, and the simulation table that it keeps."""
