"""Packed into the bundle as `install`. It may use the standard library only."""
