"""Sets a link up for the devices that share it."""

from collections.abc import Sequence

from skerry_edge._modbus import Link
from skerry_edge._site import Device, Transport


def link_for(devices: Sequence[Device]) -> Link:
    """For devices that share an address."""
    return Link(devices[0].address, gap_of(devices), hangs_up=hangs_up(devices))


def hangs_up(devices: Sequence[Device]) -> bool:
    """Only a device's own socket does. One that several units share is a gateway's."""
    alone = devices[0].address.transport is Transport.TCP and len({d.unit for d in devices}) == 1
    return alone and devices[0].profile.hangs_up


def gap_of(devices: Sequence[Device]) -> float:
    """The address's own, or else the longest that a profile on the bus asks for."""
    given_s = devices[0].address.gap_s
    return max(device.profile.gap_s for device in devices) if given_s is None else given_s
