"""Checks the ports, the devices and the broker.

A running service is asked instead of them, since a serial line or a login has one user at a time.
"""

import asyncio
import os
from collections.abc import Iterator
from pathlib import Path

import aiomqtt

from skerry_edge._api import listen
from skerry_edge._commission.doctor.finding import Finding, failed, ok, warning
from skerry_edge._commission.probe import probe_site
from skerry_edge._errors import SkerryError
from skerry_edge._gateway import BrokerStatus, Status, device_status
from skerry_edge._mqtt import cause_of, client_for
from skerry_edge._site import Mqtt, Site

_BY_ID = Path("/dev/serial/by-id")
_TIMEOUT_S = 10
_NOT_CHECKED = warning("Not checked, since the service does not answer.", "Mend the service first.")
# By words of the cause.
_BROKER_CURES = {
    "authori": "Check username and password_file under [mqtt].",
    "password": "Check username and password_file under [mqtt].",
    "certificate": "Check the gateway's clock, and that ca_file is the broker's authority.",
    "name": "Check the name in url under [mqtt], and the link to the mainland.",
    "": "Check url under [mqtt], and the link to the mainland. History is kept meanwhile.",
}


def ports(site: Site, running: bool, status: Status | None) -> Iterator[Finding]:
    try:
        if not running:
            listen(site.api.host, site.api.port, "", patient=False).close()
        state = "held by the service" if running else "free for the page"
        # A service that does not answer may be running without its port.
        yield _NOT_CHECKED if running and not status else ok(f"{site.api.listen} is {state}.")
    except SkerryError as error:
        yield failed(str(error).strip(), "Change listen under [api], or stop what has the port.")
    steady = {str(link.resolve()): link for link in _BY_ID.glob("*")}
    for path in site.serial_ports:
        if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a closed folder
            others = f" These are here: {', '.join(map(str, steady.values()))}." * bool(steady)
            yield failed(f"{path} is not there.", f"Plug its adapter in, or mend the path.{others}")
        elif path in steady:
            yield warning(
                f"{path} may be another adapter after a reboot.", f"Call it {steady[path]}."
            )
        else:
            yield ok(f"{path} is there.")


def devices(site: Site, running: bool, status: Status | None) -> Iterator[Finding]:
    hints: dict[str, list[str]] = {}
    if status:
        seen = status.devices
    elif running:
        yield _NOT_CHECKED
        return
    else:
        probed = asyncio.run(probe_site(site))
        seen = {d.name: device_status(d, probed[d.name].reading) for d in site.devices}
        hints = {name: found.hints for name, found in probed.items()}
    if answering := sum(device.online for device in seen.values()):
        yield ok(f"{answering} of {len(seen)} answer.")
    # A dead bus is one finding, however many devices it has.
    silent: dict[tuple[str, str], list[str]] = {}
    for device in site.devices:
        name, own = f'{device.kind} "{device.name}"', seen.get(device.name)
        if own is None:
            yield warning(f"{name} is new to the site file.", "Restart Skerry.")
        elif not own.online:
            problem = " ".join([f"{own.problem}.", *hints.get(device.name, ())])
            silent.setdefault((str(device.address), problem), []).append(device.name)
        else:
            for doubt in hints.get(device.name) or filter(None, [own.problem]):
                yield warning(f"{name}: {doubt}", "Stop the service, and run `skerry probe`.")
            for alarm in own.alarms:
                yield warning(f"{name} reports: {alarm}.", "Look it up in the device's manual.")
    for (address, problem), names in silent.items():
        cause, _, cure = problem.partition(". ")
        yield failed(
            f"{', '.join(names)} at {address}: {cause.rstrip('.')}.",
            cure or "Check its power and its cable, and the bus's load in `skerry check`.",
        )


def broker(site: Site, running: bool, status: Status | None) -> Iterator[Finding]:
    if site.mqtt is None:
        yield ok("The site has none.")
        return
    if not (link := (status and status.mqtt) if running else asyncio.run(_try(site.id, site.mqtt))):
        yield _NOT_CHECKED
    elif link.connected:
        waiting = f" {link.backlog:,} minutes wait to be sent." if link.backlog else ""
        yield ok(f"{site.mqtt.broker.netloc} accepts Skerry.{waiting}")
    else:
        problem = link.problem or "It has not answered yet."
        cure = next(cure for word, cure in _BROKER_CURES.items() if word in problem.lower())
        yield failed(f"{site.mqtt.broker.netloc}: {problem}", cure)
    if site.mqtt.username not in (None, site.id):
        yield warning(
            f'The login is not the site\'s id, "{site.id}". A broker that gives each login its own '
            "topics will drop the history, and not say so.",
            f"Check that a subscriber to skerry/{site.id}/history receives it.",
        )


async def _try(site_id: str, settings: Mqtt) -> BrokerStatus:
    """It logs in, and publishes nothing."""
    try:
        async with client_for(settings, f"skerry-{site_id}-doctor", _TIMEOUT_S):
            return BrokerStatus(connected=True)
    except (aiomqtt.MqttError, SkerryError) as error:
        return BrokerStatus(problem=cause_of(error))
