"""Reports to a broker, and may take commands from it."""
