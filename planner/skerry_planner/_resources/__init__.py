"""Turns weather and river flow into output for each installed kW."""
