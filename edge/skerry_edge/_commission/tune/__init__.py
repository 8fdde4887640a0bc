"""Nudges each lever, and finds its sign, gain and delay from what the meters then show."""

from skerry_edge._commission.tune.finding import Finding, Tuning
from skerry_edge._commission.tune.lines import site_lines
from skerry_edge._commission.tune.rig import Rig
from skerry_edge._commission.tune.sequence import levers_of, tune_site

__all__ = ["Finding", "Rig", "Tuning", "levers_of", "site_lines", "tune_site"]
