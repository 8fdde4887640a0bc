"""The running process: the controller with its log, its API, MQTT and its stored state."""

from skerry_edge._service.service import run_service
from skerry_edge._service.state_writer import leave_order

__all__ = ["leave_order", "run_service"]
