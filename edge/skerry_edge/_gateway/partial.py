"""What is known of a total that has an unknown part. Control never uses it."""

from collections.abc import Iterable, Mapping

from pydantic import BaseModel

from skerry_edge._devices import Reading
from skerry_edge._site import Device, Site


class PartialTotal(BaseModel):
    """`known` is the total as if the devices in `missing` were not there."""

    known: float
    missing: list[str]


def partial_totals(site: Site, readings: Mapping[str, Reading]) -> dict[str, PartialTotal]:
    """By the status's field. A total that is whole, or wholly unknown, is left out."""

    def total(devices: Iterable[Device], less: Iterable[Device] = ()) -> PartialTotal | None:
        added = {device.name: readings[device.name].kw for device in devices}
        taken = {device.name: readings[device.name].kw for device in less}
        if all(kw is None for kw in added.values()):
            return None
        known_kw = sum(filter(None, added.values())) - sum(filter(None, taken.values()))
        missing = [name for name, kw in (added | taken).items() if kw is None]
        return PartialTotal(known=round(known_kw, 4) + 0.0, missing=missing)

    metered = total(site.meters_of("load"))
    supplied = total((*site.gensets, *site.ac_sources, *site.generation_meters))
    load = supplied if supplied and not supplied.missing else metered or supplied
    totals = {
        # With a genset out of sight, what charges the battery would pass for a negative load.
        "load_kw": load if load and load.known >= 0 else None,
        "diesel_kw": total(site.gensets),
        "pv_kw": total(site.pvs),
        "wind_kw": total(site.meters_of("wind")),
        "hydro_kw": total(site.meters_of("hydro")),
        "battery_kw": total(site.inverters, less=(p for p in site.pvs if p.battery is not None)),
        "soc": _soc(site, readings),
    }
    return {name: part for name, part in totals.items() if part and part.missing}


def _soc(site: Site, readings: Mapping[str, Reading]) -> PartialTotal | None:
    socs = {bank.name: readings[bank.name].values.get("soc") for bank in site.batteries}
    known = [(soc, bank.kwh) for bank in site.batteries if (soc := socs[bank.name]) is not None]
    if not known:
        return None
    mean = sum(soc * kwh for soc, kwh in known) / sum(kwh for _, kwh in known)
    return PartialTotal(known=round(mean, 4), missing=[n for n, soc in socs.items() if soc is None])
