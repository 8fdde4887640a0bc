"""The control cycle: freeze a snapshot, decide, write, record."""
