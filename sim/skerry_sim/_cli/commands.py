"""The simulator's commands. Each imports what it needs when it runs, to keep `--help` quick."""

import math
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Literal

import typer

from skerry_edge._cli import AsJson, SiteFile, print_json, print_warnings
from skerry_edge._errors import InputError
from skerry_edge._system import progress_bar


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("it must be a number.")
    return value


DataFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--data", metavar="F...", help="Load and weather files. What they lack is generated."
    ),
]
# An option takes one value, so the further files after one --data arrive as arguments.
MoreFiles = Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")]
Habit = Annotated[
    Literal["typical", "ideal"],
    typer.Option("--habits", help="Whether the equipment lags and wavers, as real equipment does."),
]


def demo(
    exit_early: Annotated[
        bool, typer.Option("--exit", help="End after a few live cycles.")
    ] = False,
    folder: Annotated[
        Path | None, typer.Option("--dir", help="Keep the site file, study file and log here.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The page's port. [default: 8080]")
    ] = None,
    weather: Annotated[Path | None, typer.Option(help="A real weather file.")] = None,
    load: Annotated[Path | None, typer.Option(help="A real load file.")] = None,
    fault_after: Annotated[
        float | None,
        typer.Option(metavar="S", min=0, callback=_finite, help="Then a PV charger goes silent."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay a year of Dongji island, plan from its log, then run it live over Modbus.

    Example: skerry demo --dir dongji
    """
    from tempfile import TemporaryDirectory

    from skerry_sim._demo import run_demo

    if port is None:
        # Nobody has time to open the page of a run that exits, so any free port will do.
        port = 0 if exit_early else 8080
    with nullcontext(str(folder)) if folder else TemporaryDirectory(prefix="skerry-") as place:
        run_demo(
            Path(place),
            port,
            weather,
            load,
            fault_after_s=fault_after,
            exit_early=exit_early,
            as_json=as_json,
        )


def simulate(
    site_file: SiteFile,
    more: MoreFiles = None,
    data: DataFiles = None,
    load_kw: Annotated[
        float | None, typer.Option(min=0, callback=_finite, help="Hold the load at this.")
    ] = None,
    pv_kw: Annotated[
        float | None, typer.Option(min=0, callback=_finite, help="Hold the available PV at this.")
    ] = None,
    soc: Annotated[
        float, typer.Option(min=0, max=1, callback=_finite, help="The batteries' starting charge.")
    ] = 0.7,
    habits: Habit = "ideal",
    quirk: Annotated[
        list[str] | None,
        typer.Option(
            metavar="Q", help="Give every bus a quirk: echo, zero, silence, late or deaf."
        ),
    ] = None,
) -> None:
    """Serve the site's devices at their loopback addresses, in real time, until stopped.

    Example: skerry simulate my-island/site.toml --load-kw 100 --pv-kw 40
    """
    import asyncio

    from skerry_edge._site import load_site
    from skerry_edge._system import stop_on_signal
    from skerry_sim._plant import HABITS
    from skerry_sim._server import LivePlant, Quirk, serve
    from skerry_sim._timeline import from_files

    for name in sorted({*(quirk or ())} - {*Quirk}):
        raise InputError(f'--quirk: "{name}" is not one of {", ".join(Quirk)}.')
    site = load_site(site_file)
    timeline = from_files(site, [*(data or []), *(more or [])])
    live = LivePlant(site, timeline, soc, HABITS[habits], load_kw, pv_kw)

    async def run() -> None:
        stop = stop_on_signal()
        async with serve(site, live.plant, quirks=[Quirk(name) for name in quirk or ()]):
            print_warnings(timeline.notes if load_kw is None or pv_kw is None else [])
            print(f"Serving {len(site.devices)} simulated devices. Ctrl-C stops.", file=sys.stderr)
            await live.run(stop)

    asyncio.run(run())


def replay(
    site_file: SiteFile,
    more: MoreFiles = None,
    data: DataFiles = None,
    days: Annotated[
        float | None, typer.Option(min=0.001, callback=_finite, help="Stop after this many days.")
    ] = None,
    step: Annotated[int, typer.Option(help="Seconds between changes of load and weather.")] = 60,
    ramps: Annotated[bool, typer.Option("--ramps", help="Ramp between the data's rows.")] = False,
    faults: Annotated[
        list[str] | None,
        typer.Option(metavar="F", help='Run a scenario: a file, a shipped one, or "all".'),
    ] = None,
    modbus: Annotated[bool, typer.Option("--modbus", help="Go through sockets.")] = False,
    habits: Habit = "typical",
    control: Annotated[
        bool, typer.Option("--control", help="Control the plant even if the site only observes.")
    ] = False,
    data_dir: Annotated[Path | None, typer.Option(help="Write the log here instead.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run the real controller against the plant model in virtual time, writing the site's log.

    Example: skerry replay my-island/site.toml --data year.csv --step 900
    """
    import asyncio

    from skerry_edge._site import Mode, load_site
    from skerry_sim._plant import HABITS
    from skerry_sim._replay import print_totals, totals_document
    from skerry_sim._replay import replay as run_replay
    from skerry_sim._timeline import from_files

    site = load_site(site_file)
    site = site.replacing(data_dir=data_dir or site.data_dir)
    if control or faults:
        site = site.with_control(mode=Mode.CONTROL)
    if faults:
        from skerry_sim._faults import run_suite

        if data or more or days or habits != "typical":
            raise InputError(
                "--faults: a scenario brings its own load, sun and habits. Leave out --data, "
                "--days and --habits."
            )
        raise typer.Exit(0 if run_suite(site, faults, sockets=modbus, as_json=as_json) else 1)
    timeline = from_files(site, [*(data or []), *(more or [])])
    timeline = timeline.first(days) if days else timeline
    timeline = timeline.ramped(max(step, 60)) if ramps else timeline
    notes = timeline.notes
    if site.control.mode is Mode.OBSERVE:
        notes = [*notes, "The site only observes, so nothing was controlled. Try --control."]
    with progress_bar("Replaying") as progress:
        plant = asyncio.run(
            run_replay(site, timeline, step, HABITS[habits], modbus=modbus, progress=progress)
        )
    if as_json:
        print_json({**totals_document(plant.totals), "warnings": notes})
    else:
        print_totals(site.name, plant.totals)
        print_warnings(notes)
