"""`skerry hydro`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from skerry_edge._cli import AsJson, print_json
from skerry_edge._errors import InputError
from skerry_planner._cli.options import Report, check_outputs, present


def hydro(
    head: Annotated[float | None, typer.Option(metavar="M", help="Net of pipe losses.")] = None,
    region: Annotated[str | None, typer.Option(metavar="ID", help="By id or Chinese name.")] = None,
    area: Annotated[float | None, typer.Option(metavar="KM2", help="The weir's catchment.")] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="F.csv", help="A daily flow record.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="The record's, if its header lacks it: m3/s, l/s or cfs.")
    ] = None,
    convention: Annotated[str, typer.Option(help="weibull, japanese or yearly-mean.")] = "weibull",
    gauge_area: Annotated[
        float | None, typer.Option(metavar="KM2", help="The record's catchment, to transfer from.")
    ] = None,
    beta: Annotated[float | None, typer.Option(help="The exponent of the area.")] = None,
    alpha: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="Q50 Q75 Q95", help="Your own coefficients."),
    ] = None,
    fit: Annotated[
        Path | None,
        typer.Option(metavar="F.csv", help="Fit a region to gauges: area_km2,q50,q75,q95."),
    ] = None,
    efficiency: Annotated[float, typer.Option(help="From water to wire.")] = 0.85,
    utilisation: Annotated[float, typer.Option(help="For the quick estimate.")] = 0.9,
    ecological: Annotated[
        str, typer.Option(help="Left in the stream: q95, area, or m3/s.")
    ] = "q95",
    min_flow_share: Annotated[
        float, typer.Option(help="The turbine stops below this share of its flow.")
    ] = 0.0,
    break_even_hours: Annotated[
        float | None, typer.Option(help="The hours that pay for a kW. [default: the tariff's]")
    ] = None,
    sediment: Annotated[
        float | None, typer.Option(metavar="MG_L", help="Suspended solids.")
    ] = None,
    grain: Annotated[float | None, typer.Option(metavar="MM", help="The largest grain.")] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the flow, power and energy at a weir.

    Example: skerry hydro --region tamsui --area 119.8 --head 11
    """
    from skerry_planner._report import Terminal, show_coefficients
    from skerry_planner._resources import estimate_hydro, fit_region, own_region

    check_outputs([report], [record, fit])
    if sum(given is not None for given in (region, alpha, fit)) > 1:
        raise InputError("Give only one of --region, --alpha and --fit.")
    if beta is not None and not (alpha or record):
        raise InputError("--beta goes with --alpha, or with --record and --gauge-area.")
    own = fit_region(fit) if fit else own_region(alpha, beta) if alpha else None
    if fit and own and head is None and area is None and report is None:
        laws = {f"q{percent}": law for percent, law in own.laws.items()}
        if as_json:
            print_json({"coefficients": {name: asdict(law) for name, law in laws.items()}})
        else:
            show_coefficients(Terminal(), laws)
        return
    if head is None:
        raise InputError(
            "--head is missing. For example: skerry hydro --region tamsui --area 119.8 --head 11"
        )
    estimate = estimate_hydro(
        head,
        region=own or region,
        area_km2=area,
        record=record,
        unit=unit,
        gauge_area_km2=gauge_area,
        beta=None if alpha else beta,
        convention=convention,
        efficiency=efficiency,
        utilisation=utilisation,
        ecological=ecological,
        min_flow_share=min_flow_share,
        break_even_hours=break_even_hours,
        sediment_mg_l=sediment,
        grain_mm=grain,
    )
    present(estimate, report, as_json)
