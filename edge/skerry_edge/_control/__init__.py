"""The control cycle: estimate, commit, dispatch, regulate and guard, then write and record."""

from skerry_edge._control.alarms import Alarm
from skerry_edge._control.commit import GensetState
from skerry_edge._control.cycle import Controller
from skerry_edge._control.decision import Situation
from skerry_edge._control.energy_recorder import EnergyRecorder
from skerry_edge._control.memory import MAX_HOURS, Memory, Order
from skerry_edge._control.outcome import Outcome
from skerry_edge._control.overrides import objection, strategies_for
from skerry_edge._control.replanner import replan, replan_is_due, replanning

__all__ = [
    "MAX_HOURS",
    "Alarm",
    "Controller",
    "EnergyRecorder",
    "GensetState",
    "Memory",
    "Order",
    "Outcome",
    "Situation",
    "objection",
    "replan",
    "replan_is_due",
    "replanning",
    "strategies_for",
]
