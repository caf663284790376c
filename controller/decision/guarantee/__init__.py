"""What keeps the limits: the ledger, the reserve and the gate. It imports nothing of the planning."""
