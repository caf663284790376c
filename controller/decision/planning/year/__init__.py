"""The planning under a yearly limit: it learns the wind, prices each budget, and picks the modes."""
