"""Tells Home Assistant which sensors the status holds."""

import json
from collections.abc import Iterator
from importlib.metadata import version

from skerry_edge._site import Site

# What Home Assistant publishes when it has started, unless its owner has changed that.
BIRTH_TOPIC, BIRTH = "homeassistant/status", b"online"

_POWER = {"device_class": "power", "unit_of_measurement": "kW", "state_class": "measurement"}
_CHARGE = {"device_class": "battery", "unit_of_measurement": "%", "state_class": "measurement"}
_NAMES = {
    "load": "Load",
    "diesel": "Diesel",
    "pv": "PV",
    "wind": "Wind",
    "hydro": "Hydro",
    "battery": "Battery",
}


def announcements(site: Site, topic: str) -> Iterator[tuple[str, str]]:
    """Each topic, and its retained message."""
    sensors = {
        f"{name}_kw": (f"{_NAMES[name]} power", f"value_json.{name}_kw", _POWER)
        for name in ("load", *site.sources)
    }
    if site.batteries:
        percent = "none if value_json.soc is none else (100 * value_json.soc) | round(1)"
        sensors["soc"] = ("Battery charge", percent, _CHARGE)
    sensors |= {
        key: (key.capitalize(), f"value_json.{key}", {}) for key in ("mode", "strategy", "reason")
    }
    sensors["alarms"] = ("Alarms", "value_json.alarms | count", {})
    node = f"skerry_{site.id}"
    device = {
        "identifiers": [node],
        "name": site.name,
        "model": "Skerry",
        "sw_version": version("skerry"),
    }
    for key, (name, expression, kind) in sensors.items():
        config = {
            "name": name,
            "unique_id": f"{node}_{key}",
            "state_topic": f"{topic}/status",
            "value_template": f"{{{{ {expression} }}}}",
            "availability_topic": f"{topic}/online",
            "payload_available": "true",
            "payload_not_available": "false",
            "device": device,
            **kind,
        }
        yield f"homeassistant/sensor/{node}/{key}/config", json.dumps(config)
