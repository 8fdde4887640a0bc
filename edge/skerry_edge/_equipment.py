"""The site file's tables for each kind of device."""

from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from skerry_edge._devices.address import Address, parse_address
from skerry_edge._devices.profile import (
    Command,
    Form,
    Kind,
    Point,
    Profile,
    Role,
    WordOrder,
    WordType,
    load_profile,
)
from skerry_edge._errors import suggest
from skerry_edge._settings import Efficiency, Fraction, Name, NonNegative, Positive, Table

MIN_LOAD_SHARE = 0.3


class Override(Table):
    """Changes to one of a profile's points, for one device."""

    address: int | None = Field(None, ge=0, le=65535)
    type: WordType | None = None
    word_order: WordOrder | None = None
    scale: Positive | None = None
    sign: Literal[1, -1] | None = None


def _profile(name: object, info: ValidationInfo) -> Profile:
    return load_profile(name, (info.context or {}).get("profiles_dir"))


class Device(Table):
    kind: ClassVar[Kind]

    name: Name
    profile: Annotated[Profile, PlainValidator(_profile)]
    address: Annotated[Address, PlainValidator(parse_address)]
    unit: int = Field(1, ge=0, le=255)
    points: dict[str, Override] = Field(default_factory=dict)
    enable: tuple[str, ...] = ()
    read_only: bool = False
    max_percent: float = Field(100.0, gt=0, le=100)

    @model_validator(mode="after")
    def _profile_fits(self) -> Self:
        if self.kind not in self.profile.roles:
            kinds = ", ".join(self.profile.roles)
            raise ValueError(
                f'the profile "{self.profile.name}" describes no {self.kind}, only: {kinds}.'
            )
        role = self.profile.roles[self.kind]
        for name, override in self.points.items():
            if name not in role.points:
                raise ValueError(f'points: there is no "{name}". {suggest(name, role.points)}')
            if role.points[name].address is None and (
                override.address is not None or override.type
            ):
                raise ValueError(
                    f'points: "{name}" has no fixed register, so only its sign or scale can change.'
                )
        names = [command.name for command in role.commands]
        for name in set(self.enable) - set(names):
            raise ValueError(f'enable: there is no command "{name}". {suggest(name, names)}')
        return self

    @cached_property
    def role(self) -> Role:
        """The profile's part for this kind of device, with this device's overrides."""
        role = self.profile.roles[self.kind]
        changed: dict[str, Point] = {
            name: role.points[name].model_copy(update=override.model_dump(exclude_none=True))
            for name, override in self.points.items()
        }
        return role.model_copy(update={"points": role.points | changed})

    @cached_property
    def commands(self) -> tuple[Command, ...]:
        """Those that may be used, in order of preference: the enabled, then the trusted."""
        offered = () if self.read_only else self.role.commands
        enabled = [command for command in offered if command.name in self.enable]
        return (*enabled, *(c for c in offered if c.is_trusted and c.name not in self.enable))

    @property
    def nameplate_kw(self) -> float | None:
        return getattr(self, "rated_kw", None)


class Genset(Device):
    kind = Kind.GENSET

    rated_kw: Positive
    min_load_kw: NonNegative | None = None
    fuel_idle_l_per_kw_h: NonNegative = 0.08
    fuel_l_per_kwh: NonNegative = 0.25
    meter: str | None = None
    parallel: bool = True
    forms_grid: bool = True
    start_timeout_s: Positive = 60.0
    start_attempts: int = Field(3, ge=1, le=10)
    warm_up_s: NonNegative = 60.0
    cool_down_s: NonNegative = 360.0
    min_run_s: NonNegative = 1800.0
    min_rest_s: NonNegative = 300.0
    start_wear_l: NonNegative = 0.0
    exercise_days: Positive | None = None
    service_hours: Positive | None = None

    @model_validator(mode="after")
    def _minimum_is_within_rating(self) -> Self:
        check_min_load(self.minimum_kw, self.rated_kw)
        return self

    @property
    def minimum_kw(self) -> float:
        return MIN_LOAD_SHARE * self.rated_kw if self.min_load_kw is None else self.min_load_kw


class Pv(Device):
    """A PV inverter, or with `battery` an MPPT charger on that battery's DC bus."""

    kind = Kind.PV

    rated_kw: Positive
    battery: str | None = None


class Battery(Device):
    kind = Kind.BATTERY

    kwh: Positive
    soc_min: Fraction = 0.5
    soc_max: Fraction = 1.0
    max_charge_kw: Positive | None = None
    max_discharge_kw: Positive | None = None
    efficiency: Efficiency = 0.95
    wear_l_per_kwh: NonNegative = 0.0
    charge_v: Positive | None = None
    min_charge_c: float = 0.0
    max_c: float = 50.0
    full_charge_days: Positive | None = None

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        check_soc_window(self.soc_min, self.soc_max)
        return self


class Inverter(Device):
    kind = Kind.INVERTER

    rated_kw: Positive
    battery: str
    efficiency: Efficiency = 0.96
    forms_grid: bool = False

    @cached_property
    def only_charges(self) -> bool:
        return bool(self.commands) and self.commands[0].form(self.kind) is Form.CHARGE_RATE


class Meter(Device):
    kind = Kind.METER

    measures: Literal["load", "wind", "hydro", "genset"] = "load"
    rated_kw: Positive | None = None


class Load(Device):
    """A load on a relay. One that `runs` "always" is only ever shed."""

    kind = Kind.LOAD

    rated_kw: Positive
    runs: Literal["surplus", "always", "daily"] = "surplus"
    hours_a_day: float = Field(0.0, ge=0, le=24)
    from_hour: int = Field(9, ge=0, le=23)
    priority: int = 0
    min_on_s: NonNegative = 300.0
    min_off_s: NonNegative = 300.0

    @model_validator(mode="after")
    def _has_its_quota(self) -> Self:
        if (self.runs == "daily") != (self.hours_a_day > 0):
            raise ValueError('runs = "daily" and hours_a_day go together.')
        check_quota(self.hours_a_day, self.from_hour)
        return self


class Sensor(Device):
    kind = Kind.SENSOR


def check_min_load(min_load_kw: float, rated_kw: float) -> None:
    if min_load_kw > rated_kw:
        raise ValueError(
            f"min_load_kw ({min_load_kw:g}) is above rated_kw ({rated_kw:g}). "
            "Makers advise 25-30% of the rating."
        )


def check_soc_window(soc_min: float, soc_max: float) -> None:
    if soc_min >= soc_max:
        raise ValueError(
            f"soc_min ({soc_min:g}) is not below soc_max ({soc_max:g}). "
            "Lead-acid banks usually work from 0.5 to 1."
        )


def check_quota(hours_a_day: float, from_hour: int) -> None:
    if from_hour + hours_a_day > 24:
        raise ValueError(
            f"{hours_a_day:g} hours from hour {from_hour} pass midnight. Lower from_hour."
        )
