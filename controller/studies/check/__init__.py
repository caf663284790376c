"""What `check` says of a site file."""
