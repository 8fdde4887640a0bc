"""The template's site on free ports, and its commands as processes."""

import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest

from islands import free_port
from skerry_edge._access import write_token
from skerry_edge._settings import TEMPLATES


@contextmanager
def process(*args, python=(), env=None):
    command = [sys.executable, *python, "-m", "skerry_edge", *map(str, args)]
    with args[1].with_name(f"{args[0]}.log").open("w") as log:
        child = subprocess.Popen(command, stderr=log, env=env)
        try:
            yield child
        finally:
            child.terminate()
            child.wait(30)


def status_when(url, condition):
    deadline, status = time.monotonic() + 60, None
    while time.monotonic() < deadline:
        try:
            if condition(status := httpx.get(f"{url}/api/v1/status", trust_env=False).json()):
                return status
        except httpx.TransportError:
            pass
        time.sleep(0.05)
    pytest.fail(f"the status stayed at {status}")


def write_site(folder):
    path, ports = folder / "site.toml", {p: free_port() for p in (8080, 5020, 5021, 5022)}
    text = (TEMPLATES / path.name).read_text().replace('mode = "observe"', 'mode = "control"')
    for old, new in ports.items():
        text = text.replace(f':{old}"', f':{new}"')
    folder.mkdir(exist_ok=True)
    path.write_text(text.replace("period_s = 1.0", "period_s = 0.2"))
    write_token(folder / "token")
    return SimpleNamespace(path=path, ports=ports, url=f"http://127.0.0.1:{ports[8080]}")
