"""What the API and MQTT see of the running service: its status, and a way to give orders."""

from skerry_edge._gateway.gateway import Gateway, ObjectionError
from skerry_edge._gateway.status import BrokerStatus, Status, device_status, status_of

__all__ = ["BrokerStatus", "Gateway", "ObjectionError", "Status", "device_status", "status_of"]
