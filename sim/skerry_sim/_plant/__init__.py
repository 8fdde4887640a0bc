"""The island as physics. It obeys only what it is sent, and it can black out."""

from skerry_sim._plant.bank import Bank
from skerry_sim._plant.converters import Array, Follower
from skerry_sim._plant.genset import Genset
from skerry_sim._plant.habits import HABITS, TYPICAL, Habits
from skerry_sim._plant.meter import Meter
from skerry_sim._plant.plant import Conditions, Plant
from skerry_sim._plant.totals import Totals
from skerry_sim._plant.units import Unit

__all__ = [
    "HABITS",
    "TYPICAL",
    "Array",
    "Bank",
    "Conditions",
    "Follower",
    "Genset",
    "Habits",
    "Meter",
    "Plant",
    "Totals",
    "Unit",
]
