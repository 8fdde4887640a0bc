"""Watches the plant during a scenario, and says what the controller did wrong."""

from dataclasses import dataclass, field

from skerry_edge._control import Outcome
from skerry_edge._devices import (
    kw_of,
)
from skerry_edge._site import Site
from skerry_sim._plant import Genset, Plant

_REVERSE_S = 3
_SOC_SLACK = 0.02
# How long after a fault has cleared its consequences are still put down to it.
_AFTERMATH_S = 90
_BACK_OFF_S = 15


@dataclass
class Verdict:
    """`excused` lists blackouts that no controller could have covered, each with its cause."""

    title: str
    failures: list[str] = field(default_factory=list)
    excused: list[str] = field(default_factory=list)
    blackout_s: float = 0.0
    longest_reverse_s: int = 0


class Judge:
    def __init__(self, title: str, site: Site, plant: Plant) -> None:
        self.verdict = Verdict(title)
        self._site, self._plant = site, plant
        self.gensets = {
            name: u
            for name in (g.name for g in site.gensets)
            if isinstance(u := plant.units[name], Genset)
        }
        self._on_line_since = dict.fromkeys(self.gensets, 0)
        self._was_on_line = {name for name, unit in self.gensets.items() if unit.on_line}
        self._start_soc = {name: bank.soc for name, bank in plant.banks.items()}
        self._was_live, self._reverse_s, self._reverse_total_s = True, 0, 0.0
        self._disabled_at: dict[str, int] = {}
        self._unreachable_at: dict[str, int] = {}
        self._charging_flat_out = False
        self._tripped_at: int | None = None

    def note_disabled(self, name: str, second: int) -> None:
        """A genset that could not be started or reached."""
        self._disabled_at[name] = second

    def note_unreachable(self, kind: str, second: int) -> None:
        self._unreachable_at[kind] = second

    def note_trip(self, second: int) -> None:
        self._tripped_at = second

    def after_commands(self, second: int, outcome: Outcome) -> None:
        for device in (*self._site.inverters, *self._site.pvs):
            kw = kw_of(outcome.decision.commands.get(device.name))
            if kw is not None and abs(kw) > 1.001 * (device.nameplate_kw or 0.0):
                self._fail(f'"{device.name}" was commanded past its rating', second)
        inverters = self._site.inverters
        self._charging_flat_out = all(
            self._plant.units[i.name].kw <= -0.99 * i.rated_kw for i in inverters
        )
        formed = any(u.on_line and u.spec.forms_grid for u in self.gensets.values())
        for name in self._was_on_line:
            if (unit := self.gensets[name]).on_line or not unit.running:
                continue
            if not formed and not any(inverter.forms_grid for inverter in self._site.inverters):
                self._fail("the last grid-forming source was stopped", second)
            if second - self._on_line_since[name] < unit.spec.min_run_s - 2:
                self._fail(f'"{name}" was stopped before its minimum run time', second)

    def after_second(self, second: int) -> None:
        plant, verdict = self._plant, self.verdict
        on_line = {name for name, unit in self.gensets.items() if unit.on_line}
        self._on_line_since.update(dict.fromkeys(on_line - self._was_on_line, second))
        self._was_on_line = on_line

        reversed_ = plant.totals.reverse_power_s > self._reverse_total_s
        self._reverse_s, self._reverse_total_s = (
            (self._reverse_s + 1) * reversed_,
            plant.totals.reverse_power_s,
        )
        verdict.longest_reverse_s = max(verdict.longest_reverse_s, self._reverse_s)
        if self._was_live and not plant.live:
            if excuse := self._excuse(second):
                verdict.excused.append(f"at {second} s: {excuse}")
            else:
                self._fail("a blackout", second)
        self._was_live, verdict.blackout_s = plant.live, plant.totals.blackout_s

        # While the battery forms the grid, the load sets its power and no command does.
        for name, bank in plant.banks.items() if on_line else ():
            high = max(bank.spec.soc_max, self._start_soc[name]) + _SOC_SLACK
            low = min(bank.spec.soc_min, self._start_soc[name]) - _SOC_SLACK
            if (bank.soc > high and bank.kw < -1) or (
                bank.soc < low and bank.kw > 1 and not self._disabled_at
            ):
                self._fail(f'"{name}" was driven past its range of charge', second)

    def at_end(
        self, second: int, outcome: Outcome, *, faults_cleared: bool, links_spoilt: bool
    ) -> None:
        if self.verdict.longest_reverse_s > _REVERSE_S and not links_spoilt:
            self._fail(f"reverse power for more than {_REVERSE_S} s", second)
        if not faults_cleared:
            return
        stuck = [
            key
            for key in outcome.alarms
            if key.startswith(("offline", "device", "no-genset", "overload"))
        ]
        locked = any(key.startswith("locked-out") for key in outcome.alarms)
        if (stuck or not self._plant.live) and not locked:
            self._fail(f"it did not recover ({', '.join(stuck) or 'dark'})", second)

    def _excuse(self, second: int) -> str | None:
        if self._tripped_at is not None and second - self._tripped_at <= 10:
            return "a running genset tripped"
        lost = {kind for kind, at in self._unreachable_at.items() if second - at <= _BACK_OFF_S}
        if self._reverse_s and "pv" in lost:
            banks = self._plant.banks.values()
            if lost & {"inverter", "genset", "controller"}:
                return f"reverse power, with these out of reach at once: {', '.join(sorted(lost))}"
            if self._charging_flat_out or all(b.soc >= b.spec.soc_max - _SOC_SLACK for b in banks):
                return "reverse power, with PV out of reach and the battery taking all that it can"
        down = [name for name, at in self._disabled_at.items() if second - at <= _AFTERMATH_S]
        able_kw = sum(unit.spec.rated_kw for name, unit in self.gensets.items() if name not in down)
        if down and able_kw < self._plant.load_kw:
            return f"{' and '.join(down)} could not be started, and the others are too small"
        return None

    def _fail(self, what: str, second: int) -> None:
        if not any(failure.startswith(what) for failure in self.verdict.failures):
            self.verdict.failures.append(f"{what}, at {second} s")
