"""The look-ahead strategy, in plain Python for the gateway. The planner compiles its solver."""

from skerry_edge._lookahead.adviser import Advice, Adviser
from skerry_edge._lookahead.flexible import Quota, is_due, on_timers
from skerry_edge._lookahead.outlook import ForecastError, next_day, recent_error
from skerry_edge._lookahead.plan import Powers, reserve_kw, start_cost_l
from skerry_edge._lookahead.site_model import (
    adviser_for,
    local_hours,
    logged_history,
    quotas_of,
    stored_kwh,
)
from skerry_edge._lookahead.solver import (
    NEVER,
    Machine,
    cost_after,
    mix,
    options,
    solve,
    stored_after,
)

__all__ = [
    "NEVER",
    "Advice",
    "Adviser",
    "ForecastError",
    "Machine",
    "Powers",
    "Quota",
    "adviser_for",
    "cost_after",
    "is_due",
    "local_hours",
    "logged_history",
    "mix",
    "next_day",
    "on_timers",
    "options",
    "quotas_of",
    "recent_error",
    "reserve_kw",
    "solve",
    "start_cost_l",
    "stored_after",
    "stored_kwh",
]
