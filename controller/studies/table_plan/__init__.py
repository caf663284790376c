"""`plan --table`: the modes by time, direction and wind that hold the limits and give the most power."""
