"""Examines the gateway, and changes nothing on it."""
