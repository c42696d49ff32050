"""From one run to a decision."""
