"""From a user's file of observations to a model's inputs: `reader` reads, `fitting` fits."""
