"""The template's site on free ports, and its commands as processes."""

import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import httpx

from islands import free_port
from skerry_edge._site import TEMPLATES, write_token
from waiting import eventually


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
    status = None

    def holds():
        nonlocal status
        return condition(status := httpx.get(f"{url}/api/v1/status", trust_env=False).json())

    eventually(holds, describe=lambda: f"the status stayed at {status}")
    return status


def write_site(folder):
    path, ports = folder / "site.toml", {p: free_port() for p in (8080, 5020, 5021, 5022)}
    text = (TEMPLATES / path.name).read_text().replace('mode = "observe"', 'mode = "control"')
    for old, new in ports.items():
        text = text.replace(f':{old}"', f':{new}"')
    folder.mkdir(exist_ok=True)
    path.write_text(text.replace("period_s = 1.0", "period_s = 0.2"))
    write_token(folder / "token")
    return SimpleNamespace(path=path, ports=ports, url=f"http://127.0.0.1:{ports[8080]}")
