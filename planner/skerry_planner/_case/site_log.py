"""Takes a study's data and its existing equipment from a site."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skerry_edge._errors import InputError
from skerry_edge._log import CHANNELS, open_store, read_steps, standard_offset_s
from skerry_edge._site import Site, load_site
from skerry_planner._formats import Table

_STEP_S = 3600


@dataclass(frozen=True)
class SiteLog:
    """A site, and its log as it was written: curtailed PV is not restored."""

    site_file: Path
    site: Site
    table: Table


def load_site_log(site_file: str | Path) -> SiteLog:
    site = load_site(Path(site_file))
    return SiteLog(Path(site_file), site, read_log(site))


def read_log(site: Site) -> Table:
    """The same columns as `skerry export --every 1h`."""
    with open_store(site.log_path) as store:
        steps = list(read_steps(store, _STEP_S, site.zone))
        simulated = store.simulated_share()
    if not steps:
        raise InputError(
            f"{site.log_path}: the log is empty. Let `skerry run` log for a day first."
        )
    offset_s = standard_offset_s(site.zone, steps[-1].start)
    index = pd.to_datetime([step.start + offset_s for step in steps], unit="s")
    frame = pd.DataFrame(np.array([s.means for s in steps], float), index, list(CHANNELS))
    frame["coverage"] = [min(step.known_s[0] / _STEP_S, 1.0) for step in steps]
    if not site.pvs:
        del frame["pv_kw_per_kw"]
    for source in ("wind", "hydro"):
        if rated_kw := metered_kw(site, source, frame):
            frame[f"{source}_kw_per_kw"] = frame[f"{source}_kw"] / rated_kw
    warnings = [f"{simulated:.0%} of the log comes from `skerry replay`, so it is simulated."]
    return Table(
        str(site.log_path),
        "log",
        frame.asfreq("h"),
        _STEP_S,
        warnings if simulated else [],
        offset_s,
    )


def metered_kw(site: Site, source: str, log: pd.DataFrame) -> float:
    """The rating of a metered source. Where the site file gives none, its highest logged hour."""
    ratings = [meter.rated_kw for meter in site.meters_of(source)]
    if all(ratings):
        return sum(filter(None, ratings))
    return float(np.nan_to_num(log[f"{source}_kw"].max()))


def with_equipment(study: dict[str, Any], site: Site, log: pd.DataFrame) -> dict[str, Any]:
    """The study file's keys, with the site's equipment in place of the study's existing."""
    tables: dict[str, dict[str, Any]] = {
        "pv": {"existing_kw": sum(pv.rated_kw for pv in site.pvs)},
        "wind": {"existing_kw": metered_kw(site, "wind", log)},
        "hydro": {"existing_kw": metered_kw(site, "hydro", log)},
        "battery": _battery(site),
        "converter": {"existing_kw": sum(inverter.rated_kw for inverter in site.inverters)},
        "diesel": {
            "existing_kw": 0,
            "genset": [{"rated_kw": g.rated_kw, "min_load_kw": g.minimum_kw} for g in site.gensets],
        },
    }
    # The study's own fuel curve, reserve and derating stand, where it gives them.
    defaults: dict[str, dict[str, Any]] = {"pv": {"derating": _pv_derating(site)}}
    if site.gensets:
        defaults["diesel"] = {
            key: _mean([(getattr(genset, key), genset.rated_kw) for genset in site.gensets])
            for key in ("fuel_idle_l_per_kw_h", "fuel_l_per_kwh")
        }
        defaults["diesel"] |= site.control.model_dump(
            include={"reserve_of_load", "reserve_of_renewables", "charge_to_soc"}
        )
        defaults["diesel"]["min_run_s"] = min(genset.min_run_s for genset in site.gensets)
    merged = {"name": site.name, **study}
    for name, keys in tables.items():
        if isinstance(own := study.get(name, {}), dict):
            merged[name] = defaults.get(name, {}) | own | keys
    return merged


def _battery(site: Site) -> dict[str, float]:
    banks = site.batteries
    kwh = sum(bank.kwh for bank in banks)
    if not banks:
        return {"existing_kwh": 0}
    # The planner counts PV at the AC bus. PV that charges on the DC side never passes the
    # inverter, so it gets back the loss that `_pv_derating` took.
    into = [site.inverter_efficiency(b) ** (-1 if site.chargers_of(b) else 1) for b in banks]
    keys = {
        "existing_kwh": kwh,
        "soc_min": _mean([(b.soc_min, b.kwh) for b in banks]),
        "soc_max": _mean([(b.soc_max, b.kwh) for b in banks]),
        "charge_efficiency": _mean(
            [(min(b.efficiency * x, 1.0), b.kwh) for b, x in zip(banks, into, strict=True)]
        ),
        "discharge_efficiency": _mean(
            [(b.efficiency * site.inverter_efficiency(b), b.kwh) for b in banks]
        ),
    }
    for key in ("max_charge_kw", "max_discharge_kw"):
        if all(limits := [getattr(bank, key) for bank in banks]):
            keys[f"{key}_per_kwh"] = sum(limits) / kwh
    return keys


def _pv_derating(site: Site) -> float:
    """A charger's output is logged on the DC side, and loses some on its way to the load."""
    through = {bank.name: site.inverter_efficiency(bank) for bank in site.batteries}
    shares = [(through.get(pv.battery or "", 1.0), pv.rated_kw) for pv in site.pvs]
    return _mean(shares) if shares else 1.0


def _mean(weighted: list[tuple[float, float]]) -> float:
    return round(sum(x * weight for x, weight in weighted) / sum(w for _, w in weighted), 9)
