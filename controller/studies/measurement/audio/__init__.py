"""What the commands do with sound recordings."""
