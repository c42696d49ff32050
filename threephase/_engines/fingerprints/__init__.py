"""Tells whether a store or a saved run was made by the model as it now is."""
