"""A device profile: which registers hold what, and how to command the device."""

from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from skerry_edge import _settings
from skerry_edge._errors import suggest
from skerry_edge._settings import Positive, Table

_FOLDER = Path(__file__).with_name("profiles")


class Kind(StrEnum):
    GENSET = "genset"
    PV = "pv"
    BATTERY = "battery"
    INVERTER = "inverter"
    METER = "meter"


WordType = Literal["u16", "s16", "u32", "s32", "u64", "s64", "f32"]
# A command in the device's terms: kW, a percentage of its rating, DC amps, or a voltage ceiling.
Quantity = Literal["kw", "percent", "amps", "charge_v"]


class Point(Table):
    """One value: raw * scale * each point in `times` * 10 ** the point `exponent`."""

    address: int | None = Field(None, ge=0, le=65535)
    sunspec: tuple[str, ...] = ()
    type: WordType = "u16"
    scale: float = 1.0
    times: tuple[str, ...] = ()
    exponent: str | None = None
    values: dict[int, float] | None = None
    write_only: bool = False
    typical: float | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.address is None) == (not self.sunspec):
            raise ValueError("give either address or sunspec.")
        return self


class Write(Table):
    point: str
    value: float | Quantity
    optional: bool = False


class Command(Table):
    """One way to command a device: a PV limit, an inverter's power or a genset's run request."""

    writes: tuple[Write, ...]
    release: tuple[Write, ...]
    timeout_s: Positive | None = None
    on_timeout: Literal["release", "stop"] = "release"

    @property
    def points(self) -> set[str]:
        return {write.point for write in (*self.writes, *self.release)}


class Role(Table):
    """What a profile offers for one kind of equipment."""

    points: dict[str, Point]
    # In order of preference. The first whose points the device has is used.
    commands: tuple[Command, ...] = ()
    dc_coupled: bool = False
    asleep_without: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        used = set(self.asleep_without).union(*(command.points for command in self.commands))
        for point in self.points.values():
            used.update(point.times, [point.exponent] if point.exponent else [])
        for name in sorted(used - self.points.keys()):
            raise ValueError(f'no point is named "{name}". {suggest(name, self.points)}')
        return self


class Profile(Table):
    name: str
    title: str
    read_function: Literal[3, 4] = 3
    write_function: Literal[6, 16] = 16
    max_registers: int = Field(125, ge=4, le=125)
    max_gap: int = Field(0, ge=0)
    # Inclusive ranges of raw values that mean "not available", as unsigned words.
    sentinels: dict[WordType, tuple[int, int]] = Field(default_factory=dict)
    roles: dict[Kind, Role]

    @property
    def is_sunspec(self) -> bool:
        return any(p.sunspec for role in self.roles.values() for p in role.points.values())


def profile_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_profile(name: object) -> Profile:
    if not isinstance(name, str) or name not in profile_names():
        raise ValueError(f'unknown profile "{name}". {suggest(str(name), profile_names())}')
    return _load(name)


@cache
def _load(name: str) -> Profile:
    path = _FOLDER / f"{name}.toml"
    return _settings.validate(Profile, {"name": name, **_settings.read_toml(path)}, str(path))
