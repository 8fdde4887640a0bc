"""Reads time series from files and from a site's log."""
