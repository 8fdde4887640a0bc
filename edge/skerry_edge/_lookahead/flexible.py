"""Places a daily quota of running, such as a desalinator's, in the cheapest hours."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from skerry_edge._lookahead.plan import Plan, Powers, with_load


class Quota(NamedTuple):
    kw: float
    hours_a_day: float
    # With no plan, it runs from this hour.
    from_hour: int


def on_timers(quotas: Sequence[Quota]) -> list[float]:
    """The flexible load in each hour of the day, with no plan."""
    return [
        sum(
            q.kw * min(max(q.from_hour + q.hours_a_day - h, 0.0), 1.0)
            for q in quotas
            if h >= q.from_hour
        )
        for h in range(24)
    ]


def expected_costs(plan: Plan, quota: Quota, now: Powers, stored_kwh: float) -> dict[int, float]:
    """The litres that an hour's running would add, in each hour of the plan's likely path."""
    costs = {}
    for hour, powers, stored, choice in plan.likely_path(plan.start, now, stored_kwh, False):
        base = with_load(powers, -plan.flexible_kw[hour - plan.start])
        later = plan.later(hour, 1.0, base)
        costs[hour] = added_cost_l(plan, later, 1.0, base, quota.kw, stored, choice.diesel_kw > 0)
    return costs


def added_cost_l(
    plan: Plan,
    later: Sequence[float],
    step_h: float,
    now: Powers,
    kw: float,
    stored_kwh: float,
    running: bool,
) -> float:
    """For each hour of running."""
    with_it, without = (
        plan.choose(later, step_h, with_load(now, x), stored_kwh, running).cost_l for x in (kw, 0.0)
    )
    return (with_it - without) / step_h


def in_cheapest_hours(quotas: Sequence[Quota], costs: Sequence[dict[int, float]]) -> list[float]:
    """The flexible load in each hour of the day, by the last day of each quota's costs."""
    kw = [0.0] * 24
    for quota, own in zip(quotas, costs, strict=True):
        for rank, hour in enumerate(sorted(sorted(own)[-24:], key=own.__getitem__)):
            kw[hour % 24] += quota.kw * min(max(quota.hours_a_day - rank, 0.0), 1.0)
    return kw


def is_due(
    quota: Quota,
    left_h: float,
    time_h: float,
    cost_l: float | None = None,
    costs: dict[int, float] | None = None,
) -> bool:
    """Whether to run now, with `left_h` of today's quota to go. `cost_l` is that of running now."""
    if left_h <= 1e-9:
        return False
    if cost_l is None or not costs:
        return time_h % 24 >= quota.from_hour
    ahead = sorted(
        costs.get(hour, math.inf) for hour in range(int(time_h) + 1, (int(time_h) // 24 + 1) * 24)
    )
    needed = math.ceil(left_h - 1e-9)
    return needed > len(ahead) or cost_l <= ahead[needed - 1] + 1e-6
