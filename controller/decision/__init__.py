"""What to command in each cycle, without I/O and without a clock. Start reading at `step.py`."""
