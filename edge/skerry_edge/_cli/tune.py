"""The one commissioning command that writes to devices, and so asks first."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from skerry_edge._cli.options import AsJson, SiteFile
from skerry_edge._cli.output import print_json, print_table
from skerry_edge._errors import InputError, SkerryError

if TYPE_CHECKING:
    from skerry_edge._commission import Finding, Tuning
    from skerry_edge._site import Site


def tune(
    site_file: SiteFile,
    yes: Annotated[bool, typer.Option("--yes", help="Consent to the nudges.")] = False,
    as_json: AsJson = False,
) -> None:
    """Nudge each PV limit and inverter set-point, to find its sign, gain and delay.

    It writes to the devices even in observe mode, and puts them back afterwards. A genset must be
    on load. Exits 1 if it had to stop early.

    Example: skerry tune my-island/site.toml --yes
    """
    import asyncio

    from skerry_edge._commission import site_lines
    from skerry_edge._site import load_site
    from skerry_edge._system import sole_owner

    site = load_site(site_file)
    if not yes:
        _ask_consent(site)
    _refuse_beside_service(site)
    with sole_owner(site.data_dir):
        tuning = asyncio.run(_run(site))
    lines = site_lines(site, tuning)
    if as_json:
        devices = {n: {"sign": found.sign} | asdict(found) for n, found in tuning.devices.items()}
        print_json(asdict(tuning) | {"devices": devices, "lines": lines})
    else:
        _print_for_people(site, tuning, lines)
    failures = [tuning.stopped] if tuning.stopped else []
    failures += [
        f'"{name}" could not be put back: {problem}. Check its limit or set-point on its display.'
        for name, problem in tuning.not_restored.items()
    ]
    if failures:
        raise SkerryError("\n".join(failures))


def _ask_consent(site: "Site") -> None:
    from skerry_edge._commission import levers_of

    names = ", ".join(device.name for device in levers_of(site)) or "no device"
    what = f"`skerry tune` changes the power of live equipment by a few percent ({names})."
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(f"{what} Nothing was written. Add --yes to consent.")
    print(f"{what} Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise InputError("Nothing was written. Answer y, or add --yes, to consent.")


def _refuse_beside_service(site: "Site") -> None:
    from skerry_edge._commission import ask_status
    from skerry_edge._system import is_owned

    if not is_owned(site.data_dir):
        # It may run from a copy of the site file, with another data folder.
        try:
            ask_status(site)
        except SkerryError:
            return
    raise SkerryError(
        f'Skerry is already running on "{site.name}", and two programs must not command the same '
        "devices. Stop it first, with Ctrl-C or `sudo systemctl stop skerry`, and tune again."
    )


async def _run(site: "Site") -> "Tuning":
    import signal

    from skerry_edge._commission import Rig, tune_site
    from skerry_edge._system import stop_on_signal

    stop = stop_on_signal()
    # A dropped SSH connection must not leave a nudge behind.
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
    return await tune_site(
        site, Rig(site), stop, lambda name: print(f"Testing {name}. Ctrl-C stops.", file=sys.stderr)
    )


def _print_for_people(site: "Site", tuning: "Tuning", lines: dict[str, list[str]]) -> None:
    gensets = {genset.name for genset in site.gensets}
    rows = (
        [
            name,
            "" if name in gensets else {True: "yes", False: "NO", None: "unknown"}[found.obeys],
            _sign_in_words(found),
            "" if found.gain is None else f"{found.gain:.0%}",
            "" if found.delay_s is None else f"{found.delay_s:.1f}",
        ]
        for name, found in tuning.devices.items()
    )
    print_table(site.name, ["Device", "Obeys", "Sign", "Gain", "Delay s"], rows, left=3)
    for name, found in tuning.devices.items():
        if found.reason:
            print(f"{name}: {found.reason}\n")
    if not lines:
        print("There are no lines to add to the site file.")
        return
    print("Put these in the site file, each in place of any line with the same key.")
    for device in site.devices:
        if device.name in lines:
            print(f'\n# In the [[{device.kind}]] named "{device.name}":')
            print("\n".join(lines[device.name]))


def _sign_in_words(found: "Finding") -> str:
    parts = ["CT"] * bool(found.ct_reversed) + ["set-point"] * bool(found.setpoint_reversed)
    if parts:
        return f"REVERSED {' and '.join(parts)}"
    return "unknown" if found.sign is None else "right"
