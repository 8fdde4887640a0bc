"""Finds and names the units at one address. It only reads."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from skerry_edge._commission.survey import is_there, matches, survey
from skerry_edge._devices import discover, locate
from skerry_edge._errors import SkerryError
from skerry_edge._modbus import DeviceError, Link, SilentError, UnreachableError
from skerry_edge._profiles import ESSENTIAL, Kind, Profile
from skerry_edge._site import Address, Transport
from skerry_edge._system import Progress

# Some serial devices miss a request that follows another too closely.
_SERIAL_GAP_S = 0.02


@dataclass
class Found:
    """`candidates` pairs a profile with a kind. Only an identity in `model` is certain."""

    unit: int
    model: str | None = None
    candidates: list[tuple[str, Kind]] = field(default_factory=list)


async def scan_bus(
    address: Address, units: Sequence[int], profiles: Sequence[Profile], progress: Progress
) -> list[Found]:
    tcp = address.transport is Transport.TCP
    # A fresh connection for each request suits every device, those that hang up included.
    link = Link(
        address, _SERIAL_GAP_S * (not tcp) if address.gap_s is None else address.gap_s, hangs_up=tcp
    )
    found = []
    try:
        for done, unit in enumerate(units):
            progress(f"unit {unit}", done / len(units))
            try:
                await is_there(link, unit)
            except UnreachableError as error:
                raise SkerryError(f"{address}: {error}.") from None
            except SilentError:
                continue
            except DeviceError:
                pass
            found.append(Found(unit))
            for profile in profiles:
                with suppress(DeviceError):
                    await _try(link, profile, found[-1])
    finally:
        link.close()
    return found


async def _try(link: Link, profile: Profile, found: Found) -> None:
    read = partial(link.read, found.unit, profile.read_function)
    models = await discover(read) if profile.is_sunspec else {}
    for kind, role in profile.roles.items():
        essential = [name for name in ESSENTIAL[kind] if name in role.points]
        texts = [
            name
            for name, point in role.points.items()
            if name in ("maker", "model") and (point.sunspec or point.type == "text")
        ]
        if not (models or role.identify):
            continue
        decoded = await survey(
            link,
            found.unit,
            profile,
            role,
            {*role.identify, *texts, *(essential if models else ())},
            models,
        )
        # An inverter may be asleep, so for SunSpec it is enough that it has the model.
        if models:
            has_model = any(locate(n, role.points[n], profile, models) for n in essential)
            fits = has_model and (kind is not Kind.BATTERY or "soc" in decoded.values)
        else:
            fits = matches(role, decoded)
        if fits:
            found.candidates.append((profile.name, kind))
            found.model = (
                found.model
                or " ".join(decoded.texts.get(name, "") for name in texts).strip()
                or None
            )
