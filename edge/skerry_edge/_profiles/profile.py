"""A device profile: which registers hold what, and how to command the device."""

import re
from collections.abc import Mapping
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from skerry_edge._errors import suggest
from skerry_edge._system import NonNegative, Positive, TomlTable, read_toml, validate

_SHIPPED = Path(__file__).with_name("shipped")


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


WordType = Literal["u16", "s16", "u32", "s32", "u64", "s64", "f32", "f64", "text", "words"]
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


class Point(TomlTable):
    """One value: `sign` × raw × `scale` × each of `times` × 10^`exponent`, plus `offset`."""

    address: Address | None = None
    """Its register, counted from 0. Give one of `address`, `sunspec` and `sum`."""
    sunspec: tuple[Annotated[str, Field(pattern=r"^\d+\.\w+$")], ...] = ()
    """SunSpec points such as `"103.W"`. The first that the device has is used."""
    sum: dict[str, float] = Field(default_factory=dict)
    """Other points, each with its weight."""
    function: Literal[1, 2, 3, 4] | None = None
    """1 for a coil, 2 a discrete input, 3 a holding and 4 an input register. Without it, the
    profile's."""
    type: WordType = "u16"
    """Unsigned, signed or floating, and its bits. `words` is a block of alarms."""
    length: int = Field(1, ge=1, le=125)
    """The registers of a `text` or of `words`."""
    word_order: WordOrder | None = None
    """In place of the profile's."""
    bits: tuple[Annotated[int, Field(ge=0, le=63)], Annotated[int, Field(ge=1, le=64)]] | None = (
        None
    )
    """The lowest bit to take, and how many."""
    sentinels: Sentinels | None = None
    """In place of the profile's."""
    negative_from: Annotated[int, Field(gt=0)] | None = None
    """For an unsigned point that dips below zero: the lowest raw value that is negative."""
    sign: Literal[1, -1] = 1
    """-1 reverses it."""
    scale: Positive = 1.0
    """What one count is worth."""
    offset: float = 0.0
    """Added last."""
    times: tuple[str, ...] = ()
    """Points to multiply it by."""
    exponent: str | None = None
    """The point that holds its power of ten."""
    values: dict[int, float] | None = None
    """A number for each raw code. Any other code is unknown."""
    labels: dict[int, str] = Field(default_factory=dict)
    """A name for each value of an enum."""
    alarm: str = ""
    """The alarm for any value but 0."""
    alarm_values: dict[int, str] = Field(default_factory=dict)
    """The alarm for each value."""
    alarm_bits: dict[Annotated[int, Field(ge=0, le=63)], str] = Field(default_factory=dict)
    """The alarm for each bit."""
    alarm_nibbles: dict[Annotated[int, Field(ge=0, le=15)], str] = Field(default_factory=dict)
    """The alarm for each nibble, counted from the top of the first word."""
    alarm_tables: tuple[str, ...] = ()
    """For `words` in which every nibble is an alarm: the profile's tables that name them. A later
    table outranks an earlier one, and an alarm with no name goes by its number."""
    first_alarm: int = Field(0, ge=0)
    """The number of its first nibble in those tables."""
    counter: bool = False
    """Whether it is energy in kWh, to be kept going through wraps and resets. A wrap is believed
    only if its power is possible."""
    slow: bool = False
    """Whether to read it in rotation, and leave it out if the device refuses it."""
    optional: bool = False
    """Whether to leave it out if the device refuses it, though it is not slow."""
    write_only: bool = False
    """Whether it is never read."""
    typical: float | str | None = None
    """The value that the simulator gives it."""

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if sum([self.address is not None, bool(self.sunspec), bool(self.sum)]) != 1:
            raise ValueError("give one of address, sunspec and sum.")
        if self.function in (COIL, DISCRETE_INPUT) and self.type != "u16":
            raise ValueError("a coil or a discrete input is one bit. Remove its type.")
        if self.length > 1 and self.type not in ("text", "words"):
            raise ValueError('length is only for type = "text" or "words".')
        if (self.type == "words") != bool(self.alarm_tables or (self.alarm and self.length > 1)):
            raise ValueError('type = "words" goes with alarm_tables, or with alarm and a length.')
        if self.negative_from and (self.type[0] != "u" or self.bits or self.values):
            raise ValueError("negative_from is only for a whole unsigned number. Remove it.")
        return self

    @property
    def has_alarms(self) -> bool:
        named = self.alarm_values or self.alarm_bits or self.alarm_nibbles or self.alarm_tables
        return bool(self.alarm or named)


class Write(TomlTable):
    """Writes `value` × `times`, plus the point `plus`."""

    point: str
    """The one to write."""
    value: float | Quantity
    """`percent` is of the rating, and `amps` at `dc_v`. `charge_percent` is for an inverter that
    can only be told to charge. `charge_v` and `max_percent` are the site file's."""
    times: float = 1.0
    """Multiplies the value."""
    plus: str | None = None
    """A point whose reading is added."""
    optional: bool = False
    """Whether to skip it where its point or its value is missing, or the device refuses it."""
    applies: bool = False
    """Whether the device acts on the other writes only when this one follows them."""
    reads_back: bool = True
    """Whether its point shows what was written."""
    writes_per_day: Annotated[int, Field(ge=1)] | None = None
    """The budget of a setting that must not be repeated. It is written only while its point reads
    something else."""


class CommandSpec(TomlTable):
    """One way to command a device. For on and off, `writes` is off and `release` is on."""

    name: str
    """What `enable` calls it."""
    evidence: Literal["solid", "fair", "weak", "unproven"]
    """`solid` and `fair` are on by default. The others need `enable`."""
    note: str = ""
    """What an installer should know before enabling it."""
    writes: tuple[Write, ...] = Field(min_length=1)
    release: tuple[Write, ...] = ()
    together: bool = False
    """Whether neighbouring registers go in one request."""
    timeout_s: Annotated[float, Field(ge=1)] | None = None
    """The device's keep-alive or revert timer."""
    timeout_point: str | None = None
    """The point that holds the device's own timer, in seconds. The shorter timer is kept alive."""
    on_timeout: Literal["release", "stop"] = "release"
    """What the device does when that runs out."""
    writes_per_day: Annotated[int, Field(ge=3)] | None = None
    """The budget of a stored setting, whose every write wears the device's flash."""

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
    def needed_points(self) -> set[str]:
        return {write.point for write in (*self.writes, *self.release) if not write.optional}

    @property
    def quantity(self) -> str | None:
        varying = ("kw", "percent", "charge_percent", "amps")
        return next((str(write.value) for write in self.writes if write.value in varying), None)

    @property
    def is_trusted(self) -> bool:
        return self.evidence in ("solid", "fair")

    def form(self, kind: Kind) -> Form:
        return _FORMS[kind][self.quantity]


class Variant(TomlTable):
    """How one maker's or one model's devices differ from the rest of a role."""

    when: dict[str, tuple[float | str, ...]] = Field(min_length=1)
    """By point: the numbers, or the first words of a text, that mark such a device."""
    points: dict[str, Point] = Field(default_factory=dict)
    """Added to the role's, or in place of those of the same name."""
    without: tuple[str, ...] = ()
    """The role's points that it lacks."""
    commands: tuple[CommandSpec, ...] = ()
    """In place of the role's commands of the same name."""
    discard: dict[str, int] = Field(default_factory=dict)
    """By point: the raw values which, all together, mark a reply that holds no measurement."""

    def fits(self, identity: Mapping[str, float | str]) -> bool:
        return all(
            any(
                re.match(rf"{re.escape(mark)}(?![a-z])", str(identity.get(name, "")), re.I)
                if isinstance(mark, str)
                else identity.get(name) == mark
                for mark in marks
            )
            for name, marks in self.when.items()
        )


class Role(TomlTable):
    """What a profile offers for one kind of equipment."""

    points: dict[str, Point]
    commands: tuple[CommandSpec, ...] = ()
    """In order of preference. The first that is allowed, and whose points the device has, is
    used."""
    disconnect: CommandSpec | None = None
    """For a PV inverter, the last resort against reverse power. Its `writes` take it off the bus,
    and its `release` puts it back."""
    dc_coupled: bool = False
    """Whether the site file must name its battery."""
    asleep_without: tuple[str, ...] = ()
    """The points that are all missing while it sleeps."""
    absent_if_zero: tuple[str, ...] = ()
    """Points that all read 0 on a device that lacks them. They are unknown until one of them has
    read something else."""
    variants: tuple[Variant, ...] = ()
    """The first that fits the device is used."""
    identify: dict[str, tuple[float, float] | str] = Field(default_factory=dict)
    """For `scan`, by point: the range that it reads in or how its text starts, on this device and
    few others."""
    usual_unit: int = Field(1, ge=0, le=255)
    """What `probe` tries when the given unit is silent."""

    @property
    def all_commands(self) -> tuple[CommandSpec, ...]:
        return (*self.commands, self.disconnect) if self.disconnect else self.commands

    @property
    def identity(self) -> set[str]:
        """The points that tell which device this is. If one changes, it is laid out afresh."""
        marks = {name for variant in self.variants for name in variant.when}
        return marks | (self.points.keys() & {"firmware"})

    def variant_for(self, identity: Mapping[str, float | str]) -> Variant | None:
        return next((variant for variant in self.variants if variant.fits(identity)), None)

    def varied(self, variant: Variant | None) -> Self:
        if variant is None:
            return self
        points = {name: p for name, p in self.points.items() if name not in variant.without}
        own = {command.name: command for command in variant.commands}
        commands = tuple(own.get(command.name, command) for command in self.commands)
        return self.model_copy(update={"points": points | variant.points, "commands": commands})

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        self._check_references(set())
        for variant in self.variants:
            self._check_references({*variant.when, *variant.without})
            self.varied(variant)._check_references(set(variant.discard))
            names = [command.name for command in self.commands]
            for name in sorted({command.name for command in variant.commands} - set(names)):
                raise ValueError(f'variants: no command is named "{name}". {suggest(name, names)}')
        return self

    def _check_references(self, used: set[str]) -> None:
        used = {*used, *self.asleep_without, *self.absent_if_zero, *self.identify}
        for command in self.all_commands:
            used.update(command.points, (w.plus for w in command.writes if w.plus))
            used.update([command.timeout_point] if command.timeout_point else [])
        for point in self.points.values():
            used.update(point.times, point.sum, [point.exponent] if point.exponent else [])
        for name in sorted(used - self.points.keys()):
            raise ValueError(f'no point is named "{name}". {suggest(name, self.points)}')


class Profile(TomlTable):
    """How to read and command one make of device."""

    name: str
    """It is taken from the file's name."""
    title: str
    """The equipment, for `skerry profiles`."""
    tested_on: str = ""
    """What it has been checked against."""
    read_function: Literal[3, 4] = 3
    """3 reads holding registers, and 4 input registers."""
    write_function: Literal[6, 16] = 16
    """6 writes one register, and 16 several."""
    word_order: WordOrder = "high-first"
    """Which word of a long value comes first."""
    max_registers: int = Field(125, ge=4, le=125)
    """The longest read."""
    max_gap: int = Field(0, ge=0)
    """The widest gap that a read may bridge."""
    never_read: tuple[tuple[Address, Address], ...] = ()
    """Ranges of addresses that no read may bridge."""
    gap_s: Annotated[NonNegative, Field(le=5)] = 0.0
    """The silence that it needs between requests."""
    hangs_up: bool = False
    """Whether it closes its TCP socket after each reply."""
    sentinels: dict[WordType, Sentinels] = Field(default_factory=dict)
    """By type, the ranges of raw values that mean "not available", as unsigned numbers."""
    alarm_codes: dict[int, str] = Field(default_factory=dict)
    """The values of `alarm_nibbles` that are alarms, and their words."""
    alarm_tables: dict[str, dict[int, str]] = Field(default_factory=dict)
    """Tables of alarms' names by number, for points to share."""
    roles: dict[Kind, Role] = Field(min_length=1)
    """By kind: `genset`, `pv`, `battery`, `inverter`, `meter`, `sensor` or `load`."""

    @model_validator(mode="after")
    def _roles_are_usable(self) -> Self:
        for kind, role in self.roles.items():
            needed = ESSENTIAL[kind]
            if needed and not role.points.keys() & needed:
                raise ValueError(f"roles: {kind}: it needs a point named {' or '.join(needed)}.")
            if role.disconnect and (kind is not Kind.PV or role.disconnect.quantity):
                raise ValueError(f"roles: {kind}: only PV has a disconnect, which writes numbers.")
            for varied in (role, *map(role.varied, role.variants)):
                for command in varied.all_commands:
                    self._check_command(kind, varied, command)
                tables = {name for point in varied.points.values() for name in point.alarm_tables}
                for name in sorted(tables - self.alarm_tables.keys()):
                    hint = suggest(name, self.alarm_tables)
                    raise ValueError(f'roles: {kind}: no alarm table is named "{name}". {hint}')
        return self

    def _check_command(self, kind: Kind, role: Role, command: CommandSpec) -> None:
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
                or point.type in ("text", "words")
                or point.bits
                or (point.function or self.read_function) not in (COIL, HOLDING)
            ):
                raise ValueError(f'{where}: "{name}" is not a whole coil or holding register.')
            if self.write_function == 6 and point.type not in ("u16", "s16"):
                raise ValueError(
                    f'{where}: "{name}" has several words, so it needs write_function = 16.'
                )

        for write in command.writes:
            if write.writes_per_day and role.points[write.point].write_only:
                raise ValueError(
                    f'{where}: "{write.point}" has writes_per_day, so it can\'t be write_only.'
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
    return validate(Profile, {**read_toml(path), "name": path.stem}, str(path))
