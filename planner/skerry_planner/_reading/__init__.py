"""Turns the files that people have into tables."""
