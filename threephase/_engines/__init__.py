"""The two engines, and the run that either can carry forward."""
