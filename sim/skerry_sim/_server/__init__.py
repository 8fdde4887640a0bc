"""Serves the plant as Modbus devices."""

from skerry_sim._server.live import LivePlant
from skerry_sim._server.quirks import Quirk
from skerry_sim._server.registers import RefusalError, images_by_unit
from skerry_sim._server.server import serve

__all__ = ["LivePlant", "Quirk", "RefusalError", "images_by_unit", "serve"]
