"""The SQLite log of energy and events."""

from skerry_edge._log.export import export_events, export_history, stamp
from skerry_edge._log.history import Step, read_steps, standard_offset_s
from skerry_edge._log.monthly import MonthlyReport, monthly_report
from skerry_edge._log.outbox import Entry, Outbox, Stream
from skerry_edge._log.records import CHANNELS, Event, Interval, Severity, Sink
from skerry_edge._log.savings import Savings, savings_of
from skerry_edge._log.schema import SCHEMA_VERSION
from skerry_edge._log.step_length import parse_step
from skerry_edge._log.store import MAX_SPAN_S, Store, open_store
from skerry_edge._log.writer import BackgroundWriter

__all__ = [
    "CHANNELS",
    "MAX_SPAN_S",
    "SCHEMA_VERSION",
    "BackgroundWriter",
    "Entry",
    "Event",
    "Interval",
    "MonthlyReport",
    "Outbox",
    "Savings",
    "Severity",
    "Sink",
    "Step",
    "Store",
    "Stream",
    "export_events",
    "export_history",
    "monthly_report",
    "open_store",
    "parse_step",
    "read_steps",
    "savings_of",
    "stamp",
    "standard_offset_s",
]
