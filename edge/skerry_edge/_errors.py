"""The two errors that a user sees as a message rather than a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class SkerryError(Exception):
    """Something failed that the input did not cause. A command exits with 1."""


class InputError(SkerryError):
    """The input is wrong. The message says where, what and how to mend it. A command exits 2."""


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """The sentence that follows "unknown": the nearest choice, or else all of them."""
    names = list(choices)
    if nearest := get_close_matches(wrong.lower(), names, n=1, cutoff=0.7):
        return f'Did you mean "{nearest[0]}"?'
    return f"The choices are: {', '.join(names)}." if names else "There are none to choose from."
