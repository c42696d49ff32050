"""Pictures, pages and explanations of models and their runs."""
