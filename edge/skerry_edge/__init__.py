"""The part of Skerry that runs on the gateway. Only the names in `__all__` are public."""

from skerry_edge._errors import InputError, SkerryError

__all__ = ["InputError", "SkerryError"]
