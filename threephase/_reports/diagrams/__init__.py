"""The activity cycle diagram: derived from a model, laid out and drawn."""
