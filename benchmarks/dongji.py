"""Dongji at full size for the benchmarks: its files, its simulator and its service."""

import contextlib
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx

from skerry_edge._access import write_token
from skerry_edge._log.store import open_store
from skerry_edge._log.sums import refresh_hours
from skerry_edge._site import load_site
from skerry_sim import _dongji

SKERRY = [sys.executable, "-m", "skerry_edge"]
YEAR_S = 365 * 86400


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def write_site(folder: Path, text: str | None = None, more: str = "") -> Path:
    """With every port moved to a free one."""
    text = (text or _dongji.site_file()).replace(
        "[api]", f'[api]\nlisten = "127.0.0.1:{free_port()}"'
    )
    for port in range(5020, 5080):
        text = text.replace(f':{port}"', f':{free_port()}"')
    folder.mkdir(exist_ok=True)
    (folder / "site.toml").write_text(text + more)
    (folder / "study.toml").write_text(_dongji.STUDY)
    write_token(folder / "token")
    return folder / "site.toml"


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.terminate()


def wait_for(condition):
    while True:
        with contextlib.suppress(httpx.TransportError, OSError):
            if found := condition():
                return found
        time.sleep(0.05)


@contextlib.contextmanager
def simulated(site_file: Path):
    with running(*SKERRY, "simulate", site_file, "--load-kw", 100) as child:
        address = load_site(site_file).pvs[-1].address
        wait_for(lambda: socket.create_connection((address.host, address.port)).close() is None)
        yield child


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
        wait_for(lambda: http.get("/api/v1/status").json()["pv_kw"] is not None)
        yield child, http


def fill_log(site_file: Path, years: int) -> None:
    """Replays one day by the minute, and repeats it back through the years."""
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
        start = int(time.time()) - years * YEAR_S - 86400
        start -= (start - first) % 86400
        for day in range(365 * years):
            shift = start + 86400 * day - first
            db.execute(f"INSERT INTO intervals SELECT start + {shift}, {columns} FROM day")
        db.execute("INSERT INTO journal (start) SELECT start FROM intervals")
        refresh_hours(db, 0, 2**40)
