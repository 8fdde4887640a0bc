"""The island as physics. It obeys only what it is sent, and it can black out."""

from skerry_sim._plant.plant import Conditions, Plant, Totals
from skerry_sim._plant.units import Genset, Unit

__all__ = ["Conditions", "Genset", "Plant", "Totals", "Unit"]
