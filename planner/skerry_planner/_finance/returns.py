"""Measures of a series of yearly cash flows, the first of them today."""

import numpy as np

from skerry_planner._arrays import Floats

# Beyond these, a root of the polynomial is an artefact of the first or last flow, not a return.
LOWEST_IRR, HIGHEST_IRR = -0.9, 100.0


def npv(rate: float, flows: Floats) -> float:
    return float(flows @ (1 + rate) ** -np.arange(len(flows), dtype=float))


def irrs(flows: Floats) -> list[float]:
    """Every rate at which the NPV is 0. A solver would give one, and hide the others."""
    # Rounding dust at either end would add roots of its own.
    roots = np.roots(np.where(np.abs(flows) > 1e-12 * np.abs(flows).max(), flows, 0.0))
    rates = np.unique((roots[np.abs(roots.imag) < 1e-7].real - 1).round(10))
    return [float(rate) for rate in rates if LOWEST_IRR <= rate <= HIGHEST_IRR]


def irr(flows: Floats) -> tuple[float | None, str | None]:
    """The IRR, or why there is none."""
    rates = irrs(flows)
    if len(rates) == 1:
        return rates[0], None
    if rates:
        return None, f"is not unique: the NPV is 0 at {' and '.join(f'{r:.2%}' for r in rates)}"
    side = "above" if npv(0.0, flows) > 0 else "at or below"
    return None, f"does not exist: the NPV is {side} 0 at every rate"


def payback_years(flows: Floats) -> float | None:
    """When the running total turns positive for good, with each year's cash spread through it."""
    total = np.cumsum(flows)
    if total[-1] < 0:
        return None
    behind = np.flatnonzero(total < 0)
    return float(behind[-1] - total[behind[-1]] / flows[behind[-1] + 1]) if len(behind) else 0.0
