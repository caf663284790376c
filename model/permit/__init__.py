"""Which mode the permit allows when, and whether the turbines kept to it."""
