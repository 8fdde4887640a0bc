"""The site file: an island's equipment, and how to control it."""

import ipaddress
import re
import unicodedata
from collections import Counter
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from skerry_edge import _settings
from skerry_edge._devices.address import Address, parse_address
from skerry_edge._devices.profile import Kind, Profile, load_profile
from skerry_edge._errors import suggest
from skerry_edge._settings import Efficiency, Fraction, NonNegative, Positive, RelativePath, Table

MIN_LOAD_SHARE = 0.3


def _printable(text: str) -> str:
    if not text.strip() or any(unicodedata.category(c) == "Cc" for c in text):
        raise ValueError("must be one line of visible text.")
    return text


Name = Annotated[str, Field(max_length=80), AfterValidator(_printable)]


class Mode(StrEnum):
    OBSERVE = "observe"
    CONTROL = "control"


class Control(Table):
    mode: Mode = Mode.OBSERVE
    strategy: Literal["baseload"] = "baseload"
    period_s: float = Field(1.0, ge=0.05, le=10)

    @property
    def stale_after_s(self) -> float:
        """How long a reading stands in for a device that has stopped answering."""
        return max(3.0, 3 * self.period_s)


class Api(Table):
    listen: str = "127.0.0.1:8080"

    @field_validator("listen")
    @classmethod
    def _is_host_and_port(cls, listen: str) -> str:
        host, _, port = listen.rpartition(":")
        if not host or not port.isdecimal() or int(port) > 65535:
            raise ValueError(f'"{listen}" is not host:port. Write it like "127.0.0.1:8080".')
        return listen

    @property
    def host(self) -> str:
        return self.listen.rpartition(":")[0].strip("[]")

    @property
    def port(self) -> int:
        return int(self.listen.rpartition(":")[2])


class Device(Table):
    kind: ClassVar[Kind]

    name: Name
    profile: Annotated[Profile, PlainValidator(load_profile)]
    address: Annotated[Address, PlainValidator(parse_address)]
    unit: int = Field(1, ge=0, le=255)

    @model_validator(mode="after")
    def _profile_fits(self) -> Self:
        if self.kind not in self.profile.roles:
            kinds = ", ".join(self.profile.roles)
            raise ValueError(
                f'the profile "{self.profile.name}" describes no {self.kind}, only: {kinds}.'
            )
        return self

    @property
    def nameplate_kw(self) -> float | None:
        return getattr(self, "rated_kw", None)


class Genset(Device):
    kind = Kind.GENSET

    rated_kw: Positive
    min_load_kw: NonNegative | None = None
    fuel_idle_l_per_kw_h: NonNegative = 0.08
    fuel_l_per_kwh: NonNegative = 0.25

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
    charge_v: Positive | None = None

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        check_soc_window(self.soc_min, self.soc_max)
        return self


class Inverter(Device):
    kind = Kind.INVERTER

    rated_kw: Positive
    battery: str
    efficiency: Efficiency = 0.96


class Meter(Device):
    kind = Kind.METER

    measures: Literal["load", "wind", "hydro"] = "load"
    rated_kw: Positive | None = None


class Site(Table):
    id: str
    name: Name
    timezone: str = "UTC"
    data_dir: RelativePath = Field(Path("data"), validate_default=True)
    control: Control = Field(default_factory=Control)
    api: Api = Field(default_factory=Api)
    gensets: tuple[Genset, ...] = Field((), alias="genset")
    pvs: tuple[Pv, ...] = Field((), alias="pv")
    batteries: tuple[Battery, ...] = Field((), alias="battery")
    inverters: tuple[Inverter, ...] = Field((), alias="inverter")
    meters: tuple[Meter, ...] = Field((), alias="meter")

    @field_validator("id")
    @classmethod
    def _is_plain(cls, text: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text):
            raise ValueError(f'"{text[:80]}" must be 1 to 64 of A-Z, a-z, 0-9, - and _.')
        return text

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is not a time zone. Write it like "Asia/Taipei".') from None
        return name

    @model_validator(mode="after")
    def _equipment_fits_together(self) -> Self:
        if not self.devices:
            raise ValueError("there is no equipment. Add a [[genset]]; `skerry init` shows how.")
        _check_names(self)
        _check_batteries(self)
        _check_addresses(self)
        return self

    @cached_property
    def devices(self) -> tuple[Device, ...]:
        return (*self.gensets, *self.pvs, *self.batteries, *self.inverters, *self.meters)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def log_path(self) -> Path:
        return self.data_dir / "log.sqlite"

    def replacing(self, **changes: object) -> "Site":
        # Not `model_copy`, which would carry the cached `devices` over.
        fields = {name: getattr(self, name) for name in Site.model_fields}
        return Site.model_construct(None, **(fields | changes))  # type: ignore[arg-type]

    def chargers_of(self, battery: Battery) -> tuple[Pv, ...]:
        return tuple(pv for pv in self.pvs if pv.battery == battery.name)

    def inverters_of(self, battery: Battery) -> tuple[Inverter, ...]:
        return tuple(unit for unit in self.inverters if unit.battery == battery.name)

    def meters_of(self, measures: str) -> tuple[Meter, ...]:
        return tuple(meter for meter in self.meters if meter.measures == measures)

    def inverter_efficiency(self, battery: Battery) -> float:
        units = self.inverters_of(battery)
        rated_kw = sum(unit.rated_kw for unit in units)
        return sum(unit.efficiency * unit.rated_kw for unit in units) / rated_kw if units else 1.0

    def charge_v(self, device: Device) -> float | None:
        """The voltage ceiling that a charger is given along with its current limit."""
        bank = device.battery if isinstance(device, Pv) else None
        return next((b.charge_v for b in self.batteries if b.name == bank), None)


def load_site(path: Path) -> Site:
    return _settings.load(Site, path)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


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


def _check_names(site: Site) -> None:
    for name, count in Counter(device.name for device in site.devices).items():
        if count > 1:
            raise ValueError(f'{count} devices are named "{name}". Give each its own name.')


def _check_batteries(site: Site) -> None:
    names = [battery.name for battery in site.batteries]
    attached: list[Pv | Inverter] = [*site.pvs, *site.inverters]
    for device in attached:
        if device.battery is not None and device.battery not in names:
            raise ValueError(
                f'{device.kind} "{device.name}": no battery is named "{device.battery}". '
                + suggest(device.battery, names)
            )
    for pv in site.pvs:
        if pv.battery is None and pv.profile.roles[Kind.PV].dc_coupled:
            raise ValueError(
                f'pv "{pv.name}": "{pv.profile.name}" is a DC charger. '
                'Add battery = "..." with the name of the bank that it charges.'
            )


def _check_addresses(site: Site) -> None:
    seen: dict[tuple[str, int, Kind], Device] = {}
    lines: dict[str, Device] = {}
    for device in site.devices:
        twin = seen.setdefault((str(device.address), device.unit, device.kind), device)
        if twin is not device:
            raise ValueError(
                f'{device.kind} "{device.name}" has the same address and unit as "{twin.name}", '
                "so its power would count twice. Give each its own unit."
            )
        first = lines.setdefault(str(device.address), device)
        if first.address != device.address:
            raise ValueError(
                f'"{first.name}" and "{device.name}" share {device.address} but give it different '
                "settings. Write the same address for both."
            )
