"""Simulates designs, prices them, and searches among them."""
