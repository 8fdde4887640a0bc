"""Turns findings into lines for the site file."""

from skerry_edge._commission.tune.finding import Finding, Tuning
from skerry_edge._site import Device, Genset, Site

# Two runs differ by about a meter's refresh.
_SAME_DELAY_S = 1.5
_LONGEST_DELAY_S = 60.0


def site_lines(site: Site, tuning: Tuning) -> dict[str, list[str]]:
    """By the device whose table they go in. Each replaces any line with the same key."""
    devices = {device.name: device for device in site.devices}
    lines: dict[str, list[str]] = {name: [] for name in devices}
    for name, finding in tuning.devices.items():
        device = devices[name]
        if finding.ct_reversed:
            meter = devices[device.meter or name] if isinstance(device, Genset) else device
            lines[meter.name].append(_reversing(meter, "kw"))
        if finding.setpoint_reversed and finding.obeys:
            command = device.commands[0]
            points = [write.point for write in command.writes if write.value == command.quantity]
            lines[name] += [_reversing(device, point) for point in points]
        lines[name] += _delay(device, finding)
    return {name: own for name, own in lines.items() if own}


def _reversing(device: Device, point: str) -> str:
    return f"points.{point}.sign = {-device.role.points[point].sign}"


def _delay(device: Device, finding: Finding) -> list[str]:
    if finding.delay_s is None:
        return []
    if device.delay_s is not None and abs(finding.delay_s - device.delay_s) <= _SAME_DELAY_S:
        return []
    return [f"delay_s = {min(finding.delay_s, _LONGEST_DELAY_S):.1f}"]
