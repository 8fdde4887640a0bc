"""Plans an island's capacity. Only the names in `__all__` are public."""

__all__: list[str] = []
