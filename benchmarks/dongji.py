"""Dongji at full size for the benchmarks: its files, its simulator and its service."""

import contextlib
import random
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx

from skerry_edge._log import open_store
from skerry_edge._log.sums import refresh_hours
from skerry_edge._site import load_site, write_token
from skerry_sim._demo import dongji

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from waiting import eventually

HERE = Path(__file__).parent
SKERRY = [Path(sys.executable).with_name("skerry")]
YEAR_S = 365 * 86400
_PORTS = iter(random.sample(range(10_000, 32_000), 22_000))


def spare_port():
    """Below those that the system hands out, so that none is taken before it is used."""
    for port in _PORTS:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("no port is free")


def write_site(folder: Path, copies: int = 1, broker_port: int | None = None) -> Path:
    """With each device `copies` times, and every bus on a free port."""
    head, mark, devices = dongji.site_file().partition("[[")
    text = head.replace("[api]", '[api]\nlisten = "127.0.0.1:8080"')
    for copy in range(copies):
        named = re.sub(r'(?m)^((?:name|battery) = ".*)"', rf'\1{f"-{copy}" * bool(copy)}"', devices)
        text += mark + re.sub(r':(\d+)"', rf':\1-{copy}"', named)
    for old in set(re.findall(r':[\d-]+"', text)):
        text = text.replace(old, f':{spare_port()}" ')
    if broker_port:
        text += f'\n[mqtt]\nurl = "mqtt://127.0.0.1:{broker_port}"\n'
    folder.mkdir(exist_ok=True)
    (folder / "site.toml").write_text(text)
    (folder / "study.toml").write_text(dongji.STUDY)
    write_token(folder / "token")
    return folder / "site.toml"


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.terminate()


@contextlib.contextmanager
def simulated(site_file: Path, *, noting: bool = False):
    """Yields the file in which the simulator may note each request."""
    notes = site_file.with_name("requests.jsonl")
    with running(sys.executable, HERE / "tapped_plant.py", site_file, notes, int(noting)):
        eventually(notes.exists)
        yield notes


@contextlib.contextmanager
def served(site_file: Path):
    """Yields the service's process and a client, once every device answers."""
    site = load_site(site_file)
    headers = {"authorization": f"Bearer {site.api.token_file.read_text().strip()}"}
    url = f"http://{site.api.listen}"
    with (
        running(*SKERRY, "run", site_file) as child,
        httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=120) as http,
    ):
        eventually(lambda: http.get("/api/v1/status").json()["pv_kw"] is not None)
        yield child, http


def fill_log(site_file: Path, days: int) -> None:
    """Replays one day by the minute, and repeats it up to now. The broker has had all of it."""
    replay = [*SKERRY, "replay", site_file, "--days", "1", "--step", "60"]
    subprocess.run(replay, check=True, capture_output=True)
    with open_store(load_site(site_file).log_path) as store, store.db as db:
        first, _ = store.period()
        columns = ", ".join(
            row[1] for row in db.execute("PRAGMA table_info(intervals)").fetchall()[1:]
        )
        db.execute("CREATE TEMP TABLE day AS SELECT * FROM intervals")
        db.execute("DELETE FROM intervals")
        db.execute("DELETE FROM journal")
        start = int(time.time()) - days * 86400
        start -= (start - first) % 86400
        for day in range(days + 1):
            shift = start + 86400 * day - first
            db.execute(f"INSERT INTO intervals SELECT start + {shift}, {columns} FROM day")
        db.execute("DELETE FROM intervals WHERE start > ?", (time.time() - 60,))
        db.execute("INSERT INTO journal (start) SELECT start FROM intervals")
        db.execute("INSERT INTO cursors SELECT 'history', max(seq) FROM journal")
        refresh_hours(db, 0, 2**40)
