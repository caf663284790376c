"""Sound recordings in WAV and FLAC files."""
