"""Tells the faults apart, from how a device's own meter and the gensets answered its steps."""

from collections.abc import Sequence
from dataclasses import replace

from skerry_edge._commission.tune.finding import Finding, StoppedError
from skerry_edge._commission.tune.steps import Response, Step, response_of, usual_time_to
from skerry_edge._site import Inverter, Pv

_LEAST_STEPS = 4
# It takes more to trust the gensets alone, or to call them still.
_LEAST_STEPS_ALONE = 8
# Shares of the change that was asked for.
_OWN_MOVED, _OWN_STILL = 0.3, 0.2
_GENSETS_MOVED, _GENSETS_STILL = 0.5, 0.75
_BEGUN, _ARRIVED = 0.2, 0.85
_GOOD_GAIN = (0.8, 1.25)
_IGNORES = (
    "Its power did not follow the command. Check on its display that it accepts remote control, "
    "and that no fault or battery limit holds it back."
)


def verdict_on(device: Pv | Inverter, steps: Sequence[Step]) -> Finding | None:
    """None while noise leaves the answer unclear."""
    if len(steps) < _LEAST_STEPS:
        return None
    own = response_of([step.own.change_kw / step.kw for step in steps])
    # The gensets give way to whatever the device adds, so this is the device's true response.
    true = response_of([-step.gensets.change_kw / step.kw for step in steps])
    on_dc = isinstance(device, Pv) and device.battery is not None
    if own.is_below(_OWN_STILL):
        if on_dc or true.is_below(_GENSETS_STILL):
            return Finding(_IGNORES, obeys=False)
        if len(steps) >= _LEAST_STEPS_ALONE and true.is_at_least(_GENSETS_MOVED):
            return Finding(
                "The genset followed it, but its own reading did not move. Check its meter.",
                obeys=True,
                setpoint_reversed=true.ratio < 0,
            )
    if not own.is_at_least(_OWN_MOVED):
        return None
    if not on_dc and not true.is_at_least(_GENSETS_MOVED * min(abs(own.ratio), 1.0)):
        if len(steps) >= _LEAST_STEPS_ALONE and true.is_below(_OWN_STILL):
            return Finding(
                "Its own reading moved, but the genset's did not. Check that the genset's reading "
                "is live, and that both are on the same bus."
            )
        return None
    if isinstance(device, Pv):
        return _timed(_array(device, own, None if on_dc else true, steps), own, steps)
    finding = Finding(
        obeys=True, ct_reversed=own.ratio * true.ratio < 0, setpoint_reversed=true.ratio < 0
    )
    return _timed(finding, own, steps)


def _array(device: Pv, own: Response, true: Response | None, steps: Sequence[Step]) -> Finding:
    """PV only ever gives power, so its own reading tells its CT, and it can check the gensets'."""
    ct_reversed = steps[0].own.before_kw < 0
    follows = (own.ratio < 0) == ct_reversed
    if true and (true.ratio > 0) != follows:
        raise StoppedError(
            f'the genset\'s load fell and rose together with the output of "{device.name}", so '
            "it may really be in reverse power. Check its panel, and lower the PV."
        )
    if follows:
        return Finding(obeys=True, ct_reversed=ct_reversed, setpoint_reversed=False)
    return Finding(
        "A lower limit raised its output. No line can cure that: check its profile.",
        obeys=False,
        ct_reversed=ct_reversed,
        setpoint_reversed=True,
    )


def _timed(finding: Finding, own: Response, steps: Sequence[Step]) -> Finding:
    gain, traces = round(abs(own.ratio), 2), [step.own for step in steps]
    reason = finding.reason
    if not reason and not _GOOD_GAIN[0] <= gain <= _GOOD_GAIN[1]:
        reason = (
            f"Its reading moved by {gain:.0%} of what was asked. Check rated_kw and the CT ratio, "
            "and that no battery limit or cloud held it back."
        )
    return replace(
        finding,
        reason=reason,
        gain=gain,
        delay_s=usual_time_to(_BEGUN, traces),
        settle_s=usual_time_to(_ARRIVED, traces),
    )
