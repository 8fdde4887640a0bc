"""The HTTP status API and its page."""
