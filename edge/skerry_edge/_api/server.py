"""Serves the API from a thread of its own, so that no request can hold up a cycle."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from skerry_edge._errors import SkerryError
from skerry_edge._gateway import Gateway

_STOP_S = 5.0
_MAX_CONNECTIONS = 250


def listen(host: str, port: int, cure: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise SkerryError(f"Can't listen on {host}:{port}: {cause}. {cure}") from None


def url_of(listener: socket.socket, *, tls: bool = False) -> str:
    host, port = listener.getsockname()[:2]
    return f"http{'s' * tls}://{f'[{host}]' if ':' in host else host}:{port}/"


@contextmanager
def serving(gateway: Gateway, listener: socket.socket) -> Iterator[None]:
    thread = threading.Thread(target=_serve, args=(gateway, listener), name="api", daemon=True)
    thread.start()
    try:
        yield
    finally:
        gateway.close()
        thread.join(_STOP_S)


def _serve(gateway: Gateway, listener: socket.socket) -> None:
    # Imported here, so that the first command does not wait for the web stack to load.
    import uvicorn

    from skerry_edge._api.app import create_app

    class Server(uvicorn.Server):
        async def main_loop(self) -> None:
            """Uvicorn's own wakes ten times a second, to set a date that may be wrong here."""
            await gateway.closed.wait()

    config = uvicorn.Config(
        create_app(gateway),
        ws="none",
        log_config=None,
        log_level="error",
        proxy_headers=False,
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_graceful_shutdown=2,
        ssl_certfile=gateway.site.api.cert_file,
        ssl_keyfile=gateway.site.api.key_file,
    )
    if not gateway.closing:
        Server(config).run([listener])
