"""Finds and names the units at one address, by the safest reads first. It only reads."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial

from skerry_edge._commission.hazards import (
    FRAGILE_MODEL,
    LAST_SAFE_REGISTER,
    is_fragile,
    may_be_fragile,
)
from skerry_edge._commission.survey import is_there, last_register, matches, survey
from skerry_edge._devices import BASES, MARKER, discover, locate
from skerry_edge._errors import SkerryError
from skerry_edge._modbus import DeviceError, Link, SilentError, UnreachableError
from skerry_edge._profiles import ESSENTIAL, Kind, Profile, Role
from skerry_edge._site import Address, Transport
from skerry_edge._system import Progress

# Some serial devices miss a request that follows another too closely.
_SERIAL_GAP_S = 0.02


@dataclass
class Found:
    """`candidates` pairs a profile with a kind. Only an identity in `model` is certain.

    It is `complete` once it has named itself, or every profile has been tried.
    """

    unit: int
    model: str | None = None
    candidates: list[tuple[str, Kind]] = field(default_factory=list)
    complete: bool = False


@dataclass(frozen=True)
class _Trial:
    """One role of a profile, or all those of a SunSpec one, and the highest register it reads."""

    profile: Profile
    kinds: tuple[Kind, ...]
    reach: int


async def scan_bus(
    address: Address, units: Sequence[int], profiles: Sequence[Profile], progress: Progress
) -> list[Found]:
    """Finds the units, and names them as far as that is known to be safe."""
    found, trials = [], _trials(profiles)
    with closing(_link(address)) as link:
        for done, unit in enumerate(units):
            progress(f"unit {unit}", done / len(units))
            first_words = None
            try:
                first_words = await is_there(link, unit)
            except UnreachableError as error:
                raise SkerryError(f"{address}: {error}.") from None
            except SilentError:
                continue
            except DeviceError:
                pass
            found.append(one := Found(unit))
            if first_words == MARKER:
                await _identify(link, one, [t for t in trials if t.profile.is_sunspec])
            elif await is_fragile(link, unit):
                one.model = FRAGILE_MODEL
            await _identify(link, one, [t for t in trials if t.reach <= LAST_SAFE_REGISTER])
            one.complete = one.model is not None
            if not (one.complete or await may_be_fragile(link, unit)):
                await _identify(link, one, [t for t in trials if t.reach > LAST_SAFE_REGISTER])
                one.complete = True
    return found


async def scan_further(
    address: Address, found: Sequence[Found], profiles: Sequence[Profile], progress: Progress
) -> None:
    """Tries the other profiles on each unit that has not named itself. This needs consent."""
    trials = [trial for trial in _trials(profiles) if trial.reach > LAST_SAFE_REGISTER]
    with closing(_link(address)) as link:
        for done, one in enumerate(found):
            progress(f"unit {one.unit}", done / len(found))
            if not one.complete:
                # On a noisy line, the first look may have missed the code.
                if await is_fragile(link, one.unit):
                    one.model = FRAGILE_MODEL
                else:
                    await _identify(link, one, trials)
                one.complete = True


def _link(address: Address) -> Link:
    gap_s = 0.0 if address.transport is Transport.TCP else _SERIAL_GAP_S
    return Link(address, gap_s if address.gap_s is None else address.gap_s, searching=True)


def _trials(profiles: Sequence[Profile]) -> list[_Trial]:
    """The lowest registers first."""
    trials = [_Trial(p, tuple(p.roles), max(BASES)) for p in profiles if p.is_sunspec]
    trials += [
        _Trial(profile, (kind,), last_register(profile, role, {*role.identify, *_texts(role)}))
        for profile in profiles
        for kind, role in profile.roles.items()
        if role.identify and not profile.is_sunspec
    ]
    return sorted(trials, key=lambda trial: trial.reach)


async def _identify(link: Link, found: Found, trials: Sequence[_Trial]) -> None:
    """Once a unit has named itself, nothing that reaches higher is tried."""
    named_at = LAST_SAFE_REGISTER
    for trial in trials:
        if found.model is None:
            named_at = max(trial.reach, LAST_SAFE_REGISTER)
        if trial.reach <= named_at:
            with suppress(DeviceError):
                await _try(link, trial, found)
    found.candidates.sort(key=lambda candidate: candidate[0])


async def _try(link: Link, trial: _Trial, found: Found) -> None:
    profile = trial.profile
    read = partial(link.read, found.unit, profile.read_function)
    models = await discover(read) if profile.is_sunspec else {}
    for kind in trial.kinds:
        role = profile.roles[kind]
        if not (models or role.identify):
            continue
        essential, texts = [name for name in ESSENTIAL[kind] if name in role.points], _texts(role)
        names = {*role.identify, *texts, *(essential if models else ())}
        decoded = await survey(link, found.unit, profile, role, names, models)
        # An inverter may be asleep, so for SunSpec it is enough that it has the model.
        if models:
            has_model = any(locate(n, role.points[n], profile, models) for n in essential)
            fits = has_model and (kind is not Kind.BATTERY or "soc" in decoded.values)
        else:
            fits = matches(role, decoded)
        if fits:
            found.candidates.append((profile.name, kind))
            own_name = " ".join(decoded.texts.get(name, "") for name in texts).strip()
            found.model = found.model or own_name or None


def _texts(role: Role) -> list[str]:
    return [
        name
        for name, point in role.points.items()
        if name in ("maker", "model") and (point.sunspec or point.type == "text")
    ]
