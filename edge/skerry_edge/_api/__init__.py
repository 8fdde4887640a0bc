"""The HTTP API and the page."""

from skerry_edge._api.server import listen, serving, url_of

__all__ = ["listen", "serving", "url_of"]
