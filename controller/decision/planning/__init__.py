"""What wins energy. It only proposes modes, so a fault in here cannot exceed a limit."""
