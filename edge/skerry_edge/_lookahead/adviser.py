"""Plans once a day, and advises at each step. The controller and the planner both use it."""

from collections.abc import Sequence
from typing import NamedTuple

from skerry_edge._lookahead import flexible, solver
from skerry_edge._lookahead.flexible import Quota
from skerry_edge._lookahead.plan import History, Plan, Powers, Solve, make_plan, with_load
from skerry_edge._lookahead.solver import Machine
from skerry_edge._site import GensetGroup

# A choice is weighed as if it held this long, however often it is made.
_SHORTEST_STEP_H = 0.5


class Advice(NamedTuple):
    """`charge_kw` is what a running diesel should put into the battery, whatever makes it run."""

    run: bool
    charge_kw: float
    quotas_on: tuple[bool, ...]


class Planned(NamedTuple):
    plan: Plan
    # For each quota, what it is expected to cost in each hour.
    costs: list[dict[int, float]]


class Adviser:
    """`replan` may run in another thread than `advise`, since it only swaps `planned`."""

    def __init__(
        self,
        machine: Machine,
        groups: Sequence[GensetGroup],
        quotas: Sequence[Quota],
        solve: Solve = solver.solve,
    ) -> None:
        self.machine = machine
        self.quotas = quotas
        self.planned: Planned | None = None
        self._groups = groups
        self._solve = solve

    def replan(self, history: History, hour: int, stored_kwh: float) -> None:
        placed = (
            flexible.in_cheapest_hours(self.quotas, self.planned.costs)
            if self.planned
            else flexible.on_timers(self.quotas)
        )
        plan = make_plan(history, hour, self.machine, self._groups, placed, self._solve)
        if plan is None:
            self.planned = None
            return
        now = history.get(hour - 1) or plan.forecast.powers(hour, 0.0, 0.0)
        self.planned = Planned(
            plan, [flexible.expected_costs(plan, q, now, stored_kwh) for q in self.quotas]
        )

    def advise(
        self,
        time_h: float,
        span_h: float,
        now: Powers,
        stored_kwh: float,
        running: bool,
        left_h: Sequence[float],
    ) -> Advice | None:
        """`now` is the mean over `span_h`, and `left_h` what remains of each quota today.

        None if there is no fresh plan.
        """
        if (planned := self.planned) is None or not planned.plan.is_fresh(time_h):
            return None
        plan, step_h, quotas_on = planned.plan, max(span_h, _SHORTEST_STEP_H), []
        later = plan.later(time_h, step_h, now, span_h)
        for quota, left, costs in zip(self.quotas, left_h, planned.costs, strict=True):
            cost_l = flexible.added_cost_l(plan, later, step_h, now, quota.kw, stored_kwh, running)
            quotas_on.append(flexible.is_due(quota, left, time_h, cost_l, costs))
            now = with_load(now, quota.kw * quotas_on[-1] * min(left / step_h, 1.0))
        choice = plan.choose(later, step_h, now, stored_kwh, running)
        return Advice(choice.diesel_kw > 0, -choice.battery_if_on_kw, tuple(quotas_on))
