"""Reports on recordings, and the answer to a complaint."""
