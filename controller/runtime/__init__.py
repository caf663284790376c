"""Puts the service, its web server and its background tasks together, and runs them."""
