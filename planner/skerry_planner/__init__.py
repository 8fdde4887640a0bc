"""Plans an island's capacity. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from skerry_planner._report.plan_report import write_report
    from skerry_planner._report.plan_sheets import write_excel
    from skerry_planner._sizing.api import evaluate, plan
    from skerry_planner._sizing.planning import Plan
    from skerry_planner._sizing.result import Result

__all__ = ["Plan", "Result", "evaluate", "plan", "write_excel", "write_report"]

# Loaded on first use, because `skerry --help` imports this package too.
_HOMES = {
    "Plan": "_sizing.planning",
    "Result": "_sizing.result",
    "evaluate": "_sizing.api",
    "plan": "_sizing.api",
    "write_excel": "_report.plan_sheets",
    "write_report": "_report.plan_report",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
