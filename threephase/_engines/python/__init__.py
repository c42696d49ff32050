"""The engine that runs any Python."""
