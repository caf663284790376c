"""Each turbine: its fallback and delays, what it was told, what it may run, and its orders."""
