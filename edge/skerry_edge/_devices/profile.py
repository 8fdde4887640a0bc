"""A device profile: which registers hold what, and how to command the device."""

from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from skerry_edge import _settings
from skerry_edge._errors import suggest
from skerry_edge._settings import NonNegative, Positive, Table

_SHIPPED = Path(__file__).with_name("profiles")


class Kind(StrEnum):
    GENSET = "genset"
    PV = "pv"
    BATTERY = "battery"
    INVERTER = "inverter"
    METER = "meter"
    SENSOR = "sensor"
    LOAD = "load"


class Form(StrEnum):
    """What a command can do."""

    RUN = "run request"
    POWER = "kW set-point"
    LIMIT = "kW limit"
    PERCENT = "percentage limit"
    CURRENT = "current limit"
    CHARGE_RATE = "charge rate"
    SWITCH = "on and off"


WordType = Literal["u16", "s16", "u32", "s32", "u64", "s64", "f32", "f64", "text"]
WordOrder = Literal["high-first", "low-first"]
Quantity = Literal["kw", "percent", "charge_percent", "amps", "charge_v", "max_percent"]
Address = Annotated[int, Field(ge=0, le=65535)]
# Inclusive ranges of raw values that mean "not available", as unsigned numbers.
Sentinels = tuple[tuple[int, int], ...]

COIL, DISCRETE_INPUT, HOLDING, INPUT = 1, 2, 3, 4
# A role needs one of these points. A genset may get its power from a meter instead.
ESSENTIAL: dict[Kind, tuple[str, ...]] = {
    Kind.GENSET: (),
    Kind.LOAD: (),
    Kind.PV: ("kw",),
    Kind.INVERTER: ("kw",),
    Kind.METER: ("kw",),
    Kind.BATTERY: ("soc",),
    Kind.SENSOR: ("ghi_w_m2", "wind_m_s", "temp_c"),
}
_FORMS: dict[Kind, dict[str | None, Form]] = {
    Kind.GENSET: {None: Form.RUN},
    Kind.LOAD: {None: Form.RUN},
    Kind.PV: {"kw": Form.LIMIT, "percent": Form.PERCENT, "amps": Form.CURRENT, None: Form.SWITCH},
    Kind.INVERTER: {"kw": Form.POWER, "percent": Form.POWER, "charge_percent": Form.CHARGE_RATE},
}


class Point(Table):
    """One value: sign * raw * scale * each point in `times` * 10 ** `exponent`, plus `offset`."""

    address: Address | None = None
    sunspec: tuple[Annotated[str, Field(pattern=r"^\d+\.\w+$")], ...] = ()
    # In place of a register: other points, each with its weight.
    sum: dict[str, float] = Field(default_factory=dict)
    function: Literal[1, 2, 3, 4] | None = None
    type: WordType = "u16"
    length: int = Field(1, ge=1, le=125)
    word_order: WordOrder | None = None
    # The lowest bit, and how many.
    bits: tuple[Annotated[int, Field(ge=0, le=63)], Annotated[int, Field(ge=1, le=64)]] | None = (
        None
    )
    sentinels: Sentinels | None = None
    sign: Literal[1, -1] = 1
    scale: Positive = 1.0
    offset: float = 0.0
    times: tuple[str, ...] = ()
    exponent: str | None = None
    values: dict[int, float] | None = None
    labels: dict[int, str] = Field(default_factory=dict)
    alarm_values: dict[int, str] = Field(default_factory=dict)
    alarm_bits: dict[Annotated[int, Field(ge=0, le=63)], str] = Field(default_factory=dict)
    # Counted from the top of the first word.
    alarm_nibbles: dict[Annotated[int, Field(ge=0, le=15)], str] = Field(default_factory=dict)
    counter: bool = False
    slow: bool = False
    write_only: bool = False
    typical: float | str | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if sum([self.address is not None, bool(self.sunspec), bool(self.sum)]) != 1:
            raise ValueError("give one of address, sunspec and sum.")
        if self.function in (COIL, DISCRETE_INPUT) and self.type != "u16":
            raise ValueError("a coil or a discrete input is one bit. Remove its type.")
        if self.length > 1 and self.type != "text":
            raise ValueError('length is only for type = "text".')
        return self


class Write(Table):
    """Writes `value` * `times`, plus the point `plus`."""

    point: str
    value: float | Quantity
    times: float = 1.0
    plus: str | None = None
    optional: bool = False


class Command(Table):
    """One way to command a device. For on and off, `writes` is off and `release` is on."""

    name: str
    evidence: Literal["solid", "fair", "weak", "unproven"]
    note: str = ""
    writes: tuple[Write, ...] = Field(min_length=1)
    release: tuple[Write, ...] = ()
    # Neighbouring registers go in one request.
    together: bool = False
    timeout_s: Annotated[float, Field(ge=1)] | None = None
    on_timeout: Literal["release", "stop"] = "release"
    # Set for a stored setting, whose every write wears the device's flash.
    writes_per_day: Annotated[int, Field(ge=3)] | None = None

    @model_validator(mode="after")
    def _can_be_let_go(self) -> Self:
        if self.writes_per_day and self.timeout_s:
            raise ValueError(
                "a stored setting can't be kept alive. Give writes_per_day or timeout_s."
            )
        if not self.release and not (self.timeout_s and self.on_timeout == "release"):
            raise ValueError("release is missing, so the device would never be handed back.")
        return self

    @property
    def points(self) -> set[str]:
        return {write.point for write in (*self.writes, *self.release)}

    @property
    def quantity(self) -> str | None:
        varying = ("kw", "percent", "charge_percent", "amps")
        return next((str(write.value) for write in self.writes if write.value in varying), None)

    @property
    def is_trusted(self) -> bool:
        return self.evidence in ("solid", "fair")

    def form(self, kind: Kind) -> Form:
        return _FORMS[kind][self.quantity]


class Role(Table):
    """What a profile offers for one kind of equipment."""

    points: dict[str, Point]
    # In order of preference. The first that is allowed, and whose points the device has, is used.
    commands: tuple[Command, ...] = ()
    dc_coupled: bool = False
    asleep_without: tuple[str, ...] = ()
    # By point: the range that it reads in, or how its text starts, on this device and few others.
    identify: dict[str, tuple[float, float] | str] = Field(default_factory=dict)
    usual_unit: int = Field(1, ge=0, le=255)

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        used = {*self.asleep_without, *self.identify}
        for command in self.commands:
            used.update(command.points, (w.plus for w in command.writes if w.plus))
        for point in self.points.values():
            used.update(point.times, point.sum, [point.exponent] if point.exponent else [])
        for name in sorted(used - self.points.keys()):
            raise ValueError(f'no point is named "{name}". {suggest(name, self.points)}')
        return self


class Profile(Table):
    name: str
    title: str
    tested_on: str = ""
    read_function: Literal[3, 4] = 3
    write_function: Literal[6, 16] = 16
    word_order: WordOrder = "high-first"
    max_registers: int = Field(125, ge=4, le=125)
    max_gap: int = Field(0, ge=0)
    never_read: tuple[tuple[Address, Address], ...] = ()
    gap_s: Annotated[NonNegative, Field(le=5)] = 0.0
    hangs_up: bool = False
    sentinels: dict[WordType, Sentinels] = Field(default_factory=dict)
    # The codes of `alarm_nibbles` that are alarms.
    alarm_codes: dict[int, str] = Field(default_factory=dict)
    roles: dict[Kind, Role] = Field(min_length=1)

    @model_validator(mode="after")
    def _roles_are_usable(self) -> Self:
        for kind, role in self.roles.items():
            needed = ESSENTIAL[kind]
            if needed and not role.points.keys() & needed:
                raise ValueError(f"roles: {kind}: it needs a point named {' or '.join(needed)}.")
            for command in role.commands:
                self._check_command(kind, role, command)
        return self

    def _check_command(self, kind: Kind, role: Role, command: Command) -> None:
        where = f'roles: {kind}: command "{command.name}"'
        forms = _FORMS.get(kind, {})
        if command.quantity not in forms:
            choices = ", ".join(f'"{quantity}"' for quantity in forms if quantity) or "none"
            raise ValueError(f"{where}: the values that a {kind} can be sent are: {choices}.")
        if command.quantity == "amps" and "dc_v" not in role.points:
            raise ValueError(f'{where}: "amps" needs a point named dc_v.')
        for name in sorted(command.points):
            point = role.points[name]
            if (
                point.sum
                or point.type == "text"
                or point.bits
                or (point.function or self.read_function) not in (COIL, HOLDING)
            ):
                raise ValueError(f'{where}: "{name}" is not a whole coil or holding register.')
            if self.write_function == 6 and point.type not in ("u16", "s16"):
                raise ValueError(
                    f'{where}: "{name}" has several words, so it needs write_function = 16.'
                )

    @property
    def is_sunspec(self) -> bool:
        return any(p.sunspec for role in self.roles.values() for p in role.points.values())


def profile_paths(folder: Path | None = None) -> dict[str, Path]:
    """By name. A user's profile stands in place of a shipped one of the same name."""
    folders = [_SHIPPED, *([folder] if folder else [])]
    return dict(sorted({path.stem: path for f in folders for path in f.glob("*.toml")}.items()))


def load_profile(name: object, folder: Path | None = None) -> Profile:
    paths = profile_paths(folder)
    if not isinstance(name, str) or name not in paths:
        own = f" Your own go in {folder}." if folder else ""
        raise ValueError(f'unknown profile "{name}". {suggest(str(name), paths)}{own}')
    status = paths[name].stat()
    return _load(paths[name], status.st_mtime_ns, status.st_size)


@cache
def _load(path: Path, *_edition: int) -> Profile:
    return _settings.validate(Profile, {**_settings.read_toml(path), "name": path.stem}, str(path))
