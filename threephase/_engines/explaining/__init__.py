"""Why a rule does not hold, and why a run is blocked."""
