"""Feed-in tariffs: the formulas, the schedules and the rate for one plant."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._tariff.formulas import (
        annuity_factor,
        build_capex,
        levelled_om,
        second_step,
        tariff_formula,
        wacc,
    )
    from skerry_planner._tariff.schedule import find_schedule, schedules, shipped_path
    from skerry_planner._tariff.tariff import Tariff, derive, tariff_rate
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "Tariff",
    "annuity_factor",
    "build_capex",
    "derive",
    "find_schedule",
    "levelled_om",
    "schedules",
    "second_step",
    "shipped_path",
    "tariff_formula",
    "tariff_rate",
    "wacc",
]
