"""The plant's equipment. Its rates and delays are assumed, typical values."""

import math
from dataclasses import dataclass

from skerry_edge._site import Battery as BatterySpec
from skerry_edge._site import Genset as GensetSpec
from skerry_edge._site import Inverter as InverterSpec
from skerry_edge._site import Load as LoadSpec
from skerry_edge._site import Pv

START_DELAY_S = 30.0
_COOL_DOWN_S = 60.0
_HZ = 60.0
_RPM = 1800.0
# Shares of the rating a second.
_PV_RAMP = 0.5
_INVERTER_RAMP = 1.0
_EMPTY_V, _FULL_V = 46.0, 54.0


class Unit:
    """`values` are its readings, under the point names that the profiles use."""

    kw = 0.0
    is_dark = False

    def values(self) -> dict[str, float]:
        return {"kw": self.kw, "hz": _HZ}

    def command(self, kw: float | None) -> None:
        """None releases it."""


class Genset(Unit):
    """Its panel closes the breaker once started. Told to stop, it opens it and cools first."""

    def __init__(self, spec: GensetSpec, *, running: bool) -> None:
        self.spec = spec
        self.requested = self.running = self.on_line = running
        self.auto = True
        self.can_start = True
        self.start_delay_s = START_DELAY_S
        self.run_s = 0.0
        self._timer_s = 0.0

    @property
    def next_event_s(self) -> float:
        if self.running and not self.on_line:
            return min(_COOL_DOWN_S, self.spec.cool_down_s) - self._timer_s
        starting = self.requested and self.auto and self.can_start and not self.running
        return self.start_delay_s - self._timer_s if starting else math.inf

    def command(self, kw: float | None) -> None:
        self.requested = kw is not None
        if self.auto and self.on_line and not self.requested:
            self.on_line, self._timer_s = False, 0.0

    def trip(self) -> None:
        self.running, self.on_line, self._timer_s = False, False, 0.0

    def advance(self, seconds: float) -> bool:
        """Says whether it came on load."""
        self.run_s += seconds * self.running
        if self.next_event_s > seconds + 1e-6:
            self._timer_s = self._timer_s + seconds if self.next_event_s < math.inf else 0.0
            return False
        self.running = self.on_line = not self.running
        self._timer_s = 0.0
        return self.running

    def values(self) -> dict[str, float]:
        on = float(self.running)
        return {
            "kw": self.kw,
            "rpm": _RPM * on,
            "hz": _HZ * on,
            "run_s": self.run_s,
            "auto": float(self.auto),
            "running": on,
        }


class Load(Unit):
    def __init__(self, spec: LoadSpec) -> None:
        self.rated_kw = spec.rated_kw
        self.on = spec.runs == "always"

    def command(self, kw: float | None) -> None:
        self.on = kw is not None

    def values(self) -> dict[str, float]:
        return {"on": float(self.on)}


class Sensor(Unit):
    def __init__(self) -> None:
        self.weather: dict[str, float] = {}

    def values(self) -> dict[str, float]:
        return dict(self.weather)


class Follower(Unit):
    """A converter that ramps to its command, and may lapse if that is not repeated."""

    def __init__(self, spec: Pv | InverterSpec, free_kw: float, ramp: float) -> None:
        self.rated_kw = spec.rated_kw
        self.target_kw = self.allowed_kw = self._free_kw = free_kw
        self._ramp_kw_s = ramp * spec.rated_kw
        commands = spec.commands or spec.role.commands
        self._timeout_s = (commands[0].timeout_s if commands else None) or math.inf
        self._lapsed_kw = 0.0 if commands and commands[0].on_timeout == "stop" else free_kw
        self._lapses_in_s = math.inf

    def command(self, kw: float | None) -> None:
        if kw is None:
            self.target_kw, self._lapses_in_s = self._free_kw, math.inf
        else:
            self.target_kw = min(max(kw, -self.rated_kw), self.rated_kw)
            self._lapses_in_s = self._timeout_s

    def advance(self, seconds: float, *, repeated: bool) -> None:
        if not repeated:
            self._lapses_in_s -= seconds
            if self._lapses_in_s < 0:
                self.target_kw = self._lapsed_kw
        if gap_kw := self.target_kw - self.allowed_kw:
            reach_kw = self._ramp_kw_s * seconds
            close = abs(gap_kw) <= reach_kw
            self.allowed_kw = (
                self.target_kw if close else self.allowed_kw + math.copysign(reach_kw, gap_kw)
            )


class Array(Follower):
    def __init__(self, spec: Pv, bank: "Bank | None") -> None:
        super().__init__(spec, spec.rated_kw, _PV_RAMP)
        self._bank = bank
        self.available_kw = 0.0

    def shine(self, kw_per_kw: float, *, connected: bool = True) -> float:
        self.available_kw = self.rated_kw * min(kw_per_kw, 1.0)
        self.is_dark = kw_per_kw <= 0
        self.kw = min(self.available_kw, max(self.allowed_kw, 0.0)) if connected else 0.0
        return self.kw

    def values(self) -> dict[str, float]:
        limited = float(self.kw < self.available_kw - 1e-6)
        if self._bank:
            return {"kw": self.kw, "limited": limited, "dc_v": self._bank.volts}
        return {"kw": self.kw, "limited": limited, "hz": _HZ, "max_kw": self.rated_kw}


class Inverter(Follower):
    def __init__(self, spec: InverterSpec) -> None:
        super().__init__(spec, 0.0, _INVERTER_RAMP)
        self.efficiency = spec.efficiency
        self.forms_grid = spec.forms_grid
        # While it forms the grid, the bus sets its power and no command does.
        self.drawn_kw: float | None = None

    @property
    def dc_kw(self) -> float:
        return self.kw / self.efficiency if self.kw > 0 else self.kw * self.efficiency


@dataclass
class Bank(Unit):
    """It knows nothing of soc_min and soc_max: keeping within them is the controller's job."""

    spec: BatterySpec
    soc: float
    inverters: list[Inverter]
    chargers: list[Array]

    @property
    def volts(self) -> float:
        return _EMPTY_V + (_FULL_V - _EMPTY_V) * self.soc

    def balance(self, kw_per_kw: float, hours: float, *, live: bool) -> float:
        """Settles the DC bus for the next `hours`, and returns the power fed to the AC bus."""
        solar_kw = sum([charger.shine(kw_per_kw) for charger in self.chargers])
        for inverter in self.inverters:
            inverter.kw = live * (
                inverter.allowed_kw if inverter.drawn_kw is None else inverter.drawn_kw
            )
        drawn_kw = sum([inverter.dc_kw for inverter in self.inverters])
        can_give_kw = self.soc * self.spec.kwh * self.spec.efficiency / hours
        can_take_kw = (1 - self.soc) * self.spec.kwh / self.spec.efficiency / hours

        # A full battery backs off its chargers first. An empty one starves its inverters.
        kept_kw = min(solar_kw, max(drawn_kw + can_take_kw, 0.0))
        scale(self.chargers, kept_kw, solar_kw)
        self.kw = min(max(drawn_kw - kept_kw, -can_take_kw), can_give_kw)
        scale(self.inverters, self.kw + kept_kw, drawn_kw)
        return sum([inverter.kw for inverter in self.inverters])

    def advance(self, hours: float) -> None:
        stored_kw = (
            self.kw / self.spec.efficiency if self.kw > 0 else self.kw * self.spec.efficiency
        )
        self.soc = min(max(self.soc - stored_kw * hours / self.spec.kwh, 0.0), 1.0)

    def values(self) -> dict[str, float]:
        return {"kw": self.kw, "soc": self.soc, "dc_v": self.volts}


def scale(units: list[Array] | list[Inverter], to_kw: float, from_kw: float) -> None:
    if abs(to_kw - from_kw) > 1e-9 and from_kw:
        for unit in units:
            unit.kw *= to_kw / from_kw
