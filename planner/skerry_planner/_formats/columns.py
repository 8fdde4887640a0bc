"""Which column holds which quantity, and in what unit."""

from dataclasses import dataclass, replace

import numpy as np

from skerry_edge._errors import InputError
from skerry_planner._arrays import Floats
from skerry_planner._formats.dialects import Dialect
from skerry_planner._formats.entry import DataFile, NotDataError
from skerry_planner._formats.header import Header
from skerry_planner._formats.names import Label, unit_in_title
from skerry_planner._formats.rows import Column
from skerry_planner._formats.units import MEASURES, Unit, unit_spelt, units_for

# What is assumed aloud where there is no unit, and the likeliest other one.
_USUAL = {"load_kw": ("kW", "MW"), "wind_m_s": ("m/s", "km/h"), "temp_c": ("C", "F")}
# Where only one unit allows a value this high.
_EVIDENT = {"sunlight": (50.0, "W/m2"), "yield": (100.0, "W/kW")}


@dataclass(frozen=True)
class Choice:
    label: Label
    needed: bool
    unit: str | None = None
    notes: tuple[str, ...] = ()


def main_quantity(entry: DataFile, expected: str) -> str:
    """What a lone `column` or `unit` is about."""
    unit = unit_spelt(entry.unit or "")
    if unit is None or unit.measures == MEASURES[expected]:
        return expected
    return next(name for name, measures in MEASURES.items() if measures == unit.measures)


def choose_columns(
    header: Header, labels: list[Label], dialect: Dialect, entry: DataFile, expected: str
) -> tuple[dict[str, Choice], list[str]]:
    """From `labels`, which leave out the time. Also returns warnings."""
    keys = dict(entry.columns)
    if entry.column is not None:
        label = header.find(entry.column)
        keys[label.meaning[0] if label.meaning else main_quantity(entry, expected)] = entry.column
    given = {name: Choice(header.find(key), True) for name, key in keys.items() if key != ""}
    free = [label for label in labels if label not in [choice.label for choice in given.values()]]
    warnings: list[str] = []
    if dialect.columns is None:
        found = _by_name(header, free, set(keys), entry, expected, warnings)
    else:
        known = dialect.columns.items()
        found = {q: Choice(label, True, unit) for q, (label, unit) in known if q not in keys}
    found |= given
    if not given and dialect.columns is None:
        found |= _unnamed(header, free, found, entry, main_quantity(entry, expected))
    if not found:
        names = ", ".join(str(label) for label in labels[:12])
        raise NotDataError(
            f"{header.source}: none of the columns ({names}) is known as a load, radiation, wind, "
            "temperature or flow. Name the one to use in the study file: "
            f"{entry.line(column=labels[0].key if labels else 2, unit=units_for(expected)[0].name)}"
        )
    return found, warnings


def _by_name(
    header: Header,
    labels: list[Label],
    settled: set[str],
    entry: DataFile,
    expected: str,
    warnings: list[str],
) -> dict[str, Choice]:
    # Beside "diesel", a column named "wind" is a turbine's output.
    mix = sum(label.names_a_source and not label.meaning for label in labels)
    rivals: dict[str, list[tuple[int, Label]]] = {}
    for label in labels:
        if label.meaning and not (mix and label.names == ["wind"] and not label.unit):
            rivals.setdefault(label.meaning[0], []).append((label.meaning[1], label))
    found = {}
    for quantity in rivals.keys() - settled:
        best = min(rank for rank, _ in rivals[quantity])
        first, *others = (label for rank, label in rivals[quantity] if rank == best)
        needed = best == 0 or quantity == expected or len(rivals) == 1
        if not others:
            found[quantity] = Choice(first, needed)
            continue
        key = first.place + 1 if first.key == others[0].key else first.key
        doubt = (
            f"{header.source}: {' and '.join(map(str, [first, *others[:5]]))} could each be "
            f"{quantity}. Choose one in the study file: {entry.line(columns={quantity: key})}"
        )
        if needed:
            raise InputError(doubt)
        warnings.append(doubt)
    return {quantity: found[quantity] for quantity in MEASURES if quantity in found}


def _unnamed(
    header: Header, labels: list[Label], found: dict[str, Choice], entry: DataFile, quantity: str
) -> dict[str, Choice]:
    """The only column that could be what is wanted, as with a heading of just "kW"."""
    others = [
        label
        for label in labels
        if header.holds_numbers(label) and not label.meaning and not label.names_a_source
    ]
    fitting = [x for x in others if x.unit and x.unit.measures == MEASURES[quantity]]
    if not found and not fitting:
        fitting = [label for label in others if not label.unit]
    # A meter's running total often stands beside the power.
    fitting = [label for label in fitting if not (label.unit and label.unit.amount)] or fitting
    if quantity in found or len(fitting) != 1 or any(c.label.native for c in found.values()):
        return {}
    note = (
        f"{header.source}: {fitting[0]} was taken as {quantity}. If it is something else, say so "
        f"in the study file, as in {entry.line(columns={'ghi_w_m2': fitting[0].key})}"
    )
    return {quantity: Choice(fitting[0], True, notes=() if entry.unit else (note,))}


def describe(
    header: Header, quantity: str, choice: Choice, values: Floats, dialect: Dialect, entry: DataFile
) -> Column:
    """The unit, and whether the values are a meter's running total."""
    place, notes = f"{header.source}: {choice.label}", list(choice.notes)
    cumulative = entry.readings == "cumulative" and quantity == "load_kw"
    unit = _stated_unit(header, quantity, choice, entry)
    if quantity == "load_kw" and entry.readings is None and (unit is None or unit.amount):
        cumulative = _only_rises(values, choice.label.is_running_total)
        if cumulative:
            notes.append(f"{place} only rises, so it was read as a meter's running total.")
    if unit is None:
        unit = _assumed_unit(place, quantity, values, cumulative, entry, notes)
    if MEASURES[quantity] == "yield" and unit.measures == "power":
        if not (rated_kw := entry.rated_kw.get(quantity, dialect.rated_kw)):
            raise InputError(
                f"{place} is in {unit.name}, so {quantity} needs the plant's rating. Give it in "
                f"the study file: {entry.line(rated_kw={quantity: 100})}"
            )
        unit = replace(unit, factor=unit.factor / rated_kw)
    elif unit.measures != MEASURES[quantity]:
        raise InputError(f"{place} is in {unit.name}, which is no unit of {quantity}.")
    if cumulative and not unit.amount:
        raise InputError(f"{place} is in {unit.name}, but a running total is in Wh, kWh or MWh.")
    return Column(str(choice.label), unit, cumulative, choice.needed, tuple(notes))


def _stated_unit(header: Header, quantity: str, choice: Choice, entry: DataFile) -> Unit | None:
    label = choice.label
    if quantity in entry.units:
        return unit_spelt(entry.units[quantity])
    own = label.unit or (units_for(quantity)[0] if label.native else None)
    if own and label.native and own.measures != MEASURES[quantity]:
        own = units_for(quantity)[0]
    if (given := unit_spelt(entry.unit or "")) and given.measures == MEASURES[quantity]:
        if own and own != given:
            raise InputError(
                f"{header.source}: {label} is in {own.name}, but the unit given is {given.name}. "
                f"If the header is wrong, overrule it: {entry.line(units={quantity: given.name})}"
            )
        return given
    return own or unit_spelt(choice.unit or "") or unit_in_title(header.titles, quantity)


def _assumed_unit(
    place: str, quantity: str, values: Floats, cumulative: bool, entry: DataFile, notes: list[str]
) -> Unit:
    def line(name: str) -> str:
        lone = quantity in ("load_kw", "flow_m3_s")
        return entry.line(unit=name) if lone else entry.line(units={quantity: name})

    choices = {unit.name: unit for unit in units_for(quantity)}
    highest = np.nanmax(values, initial=0.0)
    least, evident = _EVIDENT.get(MEASURES[quantity], (np.inf, ""))
    if highest > least:
        notes.append(
            f"{place} does not say its unit. It reaches {highest:,.0f}, so it is {evident}."
        )
        return choices[evident]
    if MEASURES[quantity] in ("yield", "duration") and highest <= 1.5:
        return units_for(quantity)[0]
    if quantity not in _USUAL:
        raise InputError(
            f"{place} does not say its unit. Give one of {', '.join(choices)} in the study file "
            f"(or with --unit): {line(next(iter(choices)))}"
        )
    usual, other = (name + "h" * cumulative for name in _USUAL[quantity])
    notes.append(
        f"{place} does not say its unit, and was read as {usual}. If it is {other}, say so in the "
        f"study file: {line(other)}"
    )
    return choices[usual]


def _only_rises(values: Floats, named_so: bool) -> bool:
    """No load climbs for a whole day, in a file's order or against it."""
    moves = np.diff(values[~np.isnan(values)])
    ups, downs = (moves > 0).sum(), (moves < 0).sum()
    if named_so:
        return bool(max(ups, downs) > 0.8 * (ups + downs))
    return bool(ups + downs >= 23 and min(ups, downs) <= 0.02 * (ups + downs))
