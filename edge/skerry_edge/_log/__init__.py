"""The SQLite log of energy and events."""
