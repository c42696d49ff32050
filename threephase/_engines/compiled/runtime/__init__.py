"""Never run by Python: this is source for the translator, as a model's functions are."""
