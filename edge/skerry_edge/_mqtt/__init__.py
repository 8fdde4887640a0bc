"""Reports to a broker, and may take commands from it."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_edge._mqtt.client import cause_of, client_for
    from skerry_edge._mqtt.thread import reporting
else:
    __getattr__ = lazy_door(__name__)

__all__ = ["cause_of", "client_for", "reporting"]
