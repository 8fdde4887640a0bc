"""The gateway's footprint on Dongji, against its targets. Linux only. Exits 1 if one is missed."""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from statistics import median

import httpx
from dongji import HERE, SKERRY, fill_log, served, simulated, spare_port, write_site

sys.path.append(str(HERE.parent / "tests"))

import brokers
from skerry_edge._site import load_site

ROUNDS, ROUND_S = 5, 15
missed = []


def report(what, figure, unit, most, detail=""):
    if figure > most:
        missed.append(what)
    verdict = "MISSED" if figure > most else "met"
    print(f"{what}: {figure:.3g} {unit} (at most {most:g}: {verdict}). {detail}", flush=True)


def figure_of(pid, file, key):
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{key}:"))


def cpu_s(pid):
    """Of all its threads."""
    threads = Path(f"/proc/{pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def look_around(http):
    """What each tab of the page asks for, and a scrape."""
    paths = ("site", "status", "history", "savings", "events", "plan/inputs", "outlook")
    for path in ("/", "/metrics", *(f"/api/v1/{path}" for path in paths)):
        http.get(path).raise_for_status()


@contextlib.contextmanager
def page_open(http):
    done = threading.Event()

    def follow():
        with http.stream("GET", "/api/v1/stream?devices=false") as reply:
            next(line for line in reply.iter_lines() if done.is_set())

    look_around(http)
    (thread := threading.Thread(target=follow)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def one_round(site_file):
    with simulated(site_file, noting=True) as notes:
        started = time.monotonic()
        with served(site_file) as (service, http), page_open(http):
            time.sleep(3)
            began, before_s = time.monotonic(), cpu_s(service.pid)
            time.sleep(ROUND_S)
            ended, ours_s = time.monotonic(), (cpu_s(service.pid) - before_s) / ROUND_S
            status = http.get("/api/v1/status").json()
            peak_mb = figure_of(service.pid, "status", "VmHWM") * 1024 / 1e6
        assert status["mqtt"]["connected"]
        assert all(device["online"] for device in status["devices"].values())
        rows = [json.loads(line) for line in notes.read_text().splitlines()[:-1]]
        same = [row for row in rows if began < row[0] <= ended]
        (copy := notes.with_suffix(".json")).write_text(json.dumps(same))
        bare = [sys.executable, HERE / "bare_modbus.py", copy, str(ROUND_S)]
        bare_s = float(subprocess.check_output(bare))
    notes.unlink()
    return {
        "ms": 1000 * ours_s,
        "bare_ms": 1000 * bare_s,
        "ratio": ours_s / bare_s,
        "requests": len(same) / ROUND_S,
        "peak_mb": peak_mb,
        "first_command_s": next(at for at, _, _, function, *_ in rows if function > 4) - started,
    }


def cycle(folder, broker, _):
    sites = [write_site(folder / f"x{copies}", copies, broker) for copies in (1, 10)]
    small, large = zip(*([one_round(site) for site in sites] for _ in range(ROUNDS)), strict=True)
    one, ten = ({key: median(r[key] for r in own) for key in own[0]} for own in (small, large))
    report("Peak resident", max(r["peak_mb"] for r in small), "MB", 80)
    ratios = sorted(r["ratio"] for r in small)
    detail = (
        f"{one['ms']:.1f} ms against {one['bare_ms']:.1f} for {one['requests']:.0f} requests; "
        f"the rounds gave {ratios[0]:.2f} to {ratios[-1]:.2f}."
    )
    report("A cycle's CPU", one["ratio"], "times bare pymodbus", 2, detail)
    detail = f"{ten['ms']:.0f} ms for {ten['requests']:.0f} requests, in {ten['peak_mb']:.0f} MB."
    report("Ten times the devices", ten["ms"] / one["ms"], "times the CPU", 12, detail)
    report("Start to the first command", one["first_command_s"], "s", 2)


def help_time(*_):
    def seconds(*command):
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - began

    pairs = [(seconds(*SKERRY, "--help"), seconds(sys.executable, "-c", "")) for _ in range(21)]
    ours, bare = map(median, zip(*pairs, strict=True))
    report("skerry --help", ours, "s", 0.3, f"{ours / bare:.1f} times Python's own start.")


def disk(folder, broker, options):
    """In real time, since the kernel writes back by the clock."""
    site_file = write_site(folder, broker_port=broker)
    fill_log(site_file, days=5 * 365)
    path = load_site(site_file).log_path
    report("Five years of log", path.stat().st_size / 1e9, "GB", 2)
    device = path.stat().st_dev
    counters = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat")

    def written_mb():
        sectors = int(counters.read_text().split()[6]) if counters.exists() else 0
        return figure_of(service.pid, "io", "write_bytes") / 1e6, 512 * sectors / 1e6

    with simulated(site_file), served(site_file) as (service, http), page_open(http):
        os.sync()
        # At first the log's journal is still growing.
        time.sleep(60 * options.minutes)
        before = written_mb()
        time.sleep(60 * options.minutes)
        own, whole = (
            (b - a) * 1440 / options.minutes for a, b in zip(before, written_mb(), strict=True)
        )
        peak_mb = figure_of(service.pid, "status", "VmHWM") * 1024 / 1e6
    assert own > 0, "this file system counts no writes: give another --dir"
    report("Written a day", own, "MB", 100, f"Its disk took {whole:.0f}, others' writes included.")
    report("Peak resident with that log", peak_mb, "MB", 80)


def endurance(folder, broker, options):
    site_file = write_site(folder, broker_port=(port := spare_port()))
    # Or the page's day of history would be growing too.
    fill_log(site_file, days=7)
    command = [sys.executable, HERE / "hurried_service.py", site_file, str(options.cycles)]
    url = f"http://{load_site(site_file).api.listen}"
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as service,
        httpx.Client(base_url=url, trust_env=False, timeout=60) as http,
    ):
        while service.poll() is None:
            # The broker comes and goes, and so does a visitor who leaves in mid-stream.
            with brokers.link(port, broker), contextlib.suppress(httpx.TransportError):
                look_around(http)
                with http.stream("GET", "/api/v1/stream") as reply:
                    next(reply.iter_lines(), None)
                time.sleep(4)
            time.sleep(1)
        sizes = [json.loads(line) for line in service.stdout]
    assert (service.returncode, len(sizes)) == (0, 10)
    detail = f"{sizes[-1]['faults']} faults. After each tenth:" + "".join(
        f"\n  {key}: " + " ".join(f"{size[key]:.{digits}f}" for size in sizes)
        for key, digits in (("resident_mb", 1), ("blocks", 0), ("files", 0))
    )
    growth_mb = sizes[-1]["resident_mb"] - sizes[4]["resident_mb"]
    report(f"Growth in the second half of {options.cycles:,} cycles", growth_mb, "MB", 1, detail)


PARTS = {"help": help_time, "cycle": cycle, "disk": disk, "endurance": endurance}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
parser.add_argument("--dir", help="where the logs go; a disk of its own gives a true total")
parser.add_argument("--minutes", type=int, default=15, help="of writing, after as many to settle")
parser.add_argument("--cycles", type=int, default=100_000, help="of endurance")
options = parser.parse_args()
with brokers.amqtt(spare_port()) as broker:
    for name in options.only:
        with tempfile.TemporaryDirectory(dir=options.dir) as folder:
            PARTS[name](Path(folder), broker, options)
sys.exit(bool(missed))
