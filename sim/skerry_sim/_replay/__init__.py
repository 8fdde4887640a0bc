"""The real controller against the plant, in virtual time."""

from skerry_sim._replay.totals import print_totals, totals_document
from skerry_sim._replay.virtual_time import replay

__all__ = ["print_totals", "replay", "totals_document"]
