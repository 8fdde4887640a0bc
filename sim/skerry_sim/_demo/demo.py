"""The whole loop on the example island: replay a year, plan from its log, then run live."""

import asyncio
import socket
import sys
from pathlib import Path

from skerry_edge._api import listen, url_of
from skerry_edge._cli import print_json, print_warnings
from skerry_edge._control import Outcome
from skerry_edge._errors import InputError
from skerry_edge._gateway import Status, status_of
from skerry_edge._service import run_service
from skerry_edge._site import Site, load_site, read_secret, write_token
from skerry_edge._system import progress_bar, stop_on_signal
from skerry_planner._case import load_case
from skerry_planner._report import print_plan
from skerry_planner._sizing import plan_case
from skerry_sim._demo import dongji
from skerry_sim._plant import TYPICAL
from skerry_sim._replay import print_totals, replay, totals_document
from skerry_sim._server import LivePlant, serve
from skerry_sim._timeline import from_weather_and_load

_STEP_S = 3600
_LIVE_SOC = 0.7
_CYCLES_BEFORE_EXIT = 4


def run_demo(
    folder: Path,
    port: int,
    weather: Path | None,
    load: Path | None,
    *,
    fault_after_s: float | None,
    exit_early: bool,
    as_json: bool,
) -> None:
    # The port is taken first, so that a busy one is not found out after the replay.
    with listen("127.0.0.1", port, "Choose another with --port.") as listener:
        site_file, study_file = _write_files(folder)
        site = load_site(site_file)
        timeline = from_weather_and_load(site, weather, load)
        timeline = timeline.first(min(365, timeline.duration_s / 86400))
        for old in site.data_dir.glob(f"{site.log_path.name}*"):
            old.unlink()

        print_warnings(timeline.notes)
        with progress_bar("Replaying the island's history") as progress:
            totals = asyncio.run(replay(site, timeline, _STEP_S, progress=progress)).totals
        if not as_json:
            print_totals(site.name, totals)
        with progress_bar("Planning from its log") as progress:
            plan = plan_case(load_case(study_file, site_file), seed=0, progress=progress)
        if not as_json:
            print_plan("What to add, planned from that log", plan, frontier=False)

        live = LivePlant(site, timeline, _LIVE_SOC, TYPICAL)
        status = asyncio.run(_run_live(site, site_file, live, listener, fault_after_s, exit_early))
    if as_json:
        document = {"replay": totals_document(totals), "plan": plan.to_dict()}
        print_json(
            {**document, "status": status.model_dump(mode="json"), "warnings": timeline.notes}
        )


def _write_files(folder: Path) -> tuple[Path, Path]:
    """The demo replaces its own files and log, and never a user's."""
    site, study = folder / "site.toml", folder / "study.toml"
    try:
        ours = {
            p
            for p in (site, study)
            if p.exists() and p.read_bytes().startswith(dongji.MARK.encode())
        }
        if any(p.exists() for p in {site, study} - ours) or (
            site not in ours and (folder / "data").exists()
        ):
            raise InputError(
                f"{folder}: it holds files that are not the demo's. Choose another --dir."
            )
        folder.mkdir(parents=True, exist_ok=True)
        site.write_text(dongji.site_file(), "utf-8")
        study.write_text(dongji.STUDY, "utf-8")
        if not (folder / dongji.TOKEN_FILE).exists():
            write_token(folder / dongji.TOKEN_FILE)
    except OSError as error:
        raise InputError(f"{folder}: can't be written: {error.strerror}.") from None
    return site, study


async def _run_live(
    site: Site,
    site_file: Path,
    live: LivePlant,
    listener: socket.socket,
    fault_after_s: float | None,
    exit_early: bool,
) -> Status:
    stop, last = stop_on_signal(), None

    def on_cycle(outcome: Outcome) -> None:
        nonlocal last
        last = outcome
        if outcome.cycle == _CYCLES_BEFORE_EXIT:
            online = sum(reading.online for reading in outcome.snapshot.readings.values())
            reason = outcome.decision.reason(outcome.mode)
            print(f"{online} of {len(site.devices)} devices answer. {reason}", file=sys.stderr)
            if exit_early:
                stop.set()

    silent: set[str] = set()
    if fault_after_s is not None:
        asyncio.get_running_loop().call_later(fault_after_s, silent.add, site.pvs[0].name)
    token = read_secret(site_file.with_name(dongji.TOKEN_FILE))
    async with serve(site, live.plant, any_port=True, silent=silent) as served:
        ending = "" if exit_early else " Ctrl-C stops."
        print(
            f"\nThe island is now live over Modbus, at {url_of(listener)}{ending}\nThe token for "
            f"its controls is {token}",
            file=sys.stderr,
        )
        await asyncio.gather(
            live.run(stop), run_service(served, site_file, listener, stop, on_cycle)
        )
    return status_of(site, last)
