"""Serves the API from a thread of its own, so that no request can hold up a cycle."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from skerry_edge._clock import Clock
from skerry_edge._control.controller import Controller
from skerry_edge._errors import SkerryError

_STOP_S = 5.0


def listen(host: str, port: int, cure: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise SkerryError(f"Can't listen on {host}:{port}: {cause}. {cure}") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


@contextmanager
def serving(controller: Controller, clock: Clock, listener: socket.socket) -> Iterator[None]:
    stopping = threading.Event()
    servers = []

    def serve() -> None:
        # Imported here, so that the first command does not wait for the web stack to load.
        import uvicorn

        from skerry_edge._api.app import create_app

        app = create_app(controller, clock)
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, log_level="error"))
        servers.append(server)
        if not stopping.is_set():
            server.run([listener])

    thread = threading.Thread(target=serve, name="api", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        for server in servers:
            server.should_exit = True
        thread.join(_STOP_S)
