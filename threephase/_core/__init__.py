"""What a model is made of: its state, its clock and its activities."""
