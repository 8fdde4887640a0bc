"""Lets a package's `__init__` offer names without loading their modules until they are used."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


def lazy_door(package: str) -> Callable[[str], object]:
    """A module `__getattr__` for the names that `package` imports under `TYPE_CHECKING`.

    It keeps a command from loading pandas, Matplotlib or the MQTT client for nothing.
    """

    def find(name: str) -> object:
        if (home := _homes(package).get(name)) is None:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(home), name)

    return find


@cache
def _homes(package: str) -> dict[str, str | None]:
    source = Path(sys.modules[package].__file__ or "").read_text("utf-8")
    imports = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom))
    return {alias.name: node.module for node in imports for alias in node.names}
