"""What the records say about a complaint, and what several complaints share."""
