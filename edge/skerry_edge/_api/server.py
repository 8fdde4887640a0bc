"""Serves the API from a thread of its own, so that no request can hold up a cycle."""

import asyncio
import os
import socket
import sys
from contextlib import AbstractContextManager, nullcontext

from skerry_edge._errors import InputError, SkerryError
from skerry_edge._gateway import Gateway
from skerry_edge._site import server_context
from skerry_edge._system import beside

_MAX_CONNECTIONS = 250
_IP_FREEBIND = 15
_RETRY_S = 2.0
_CURE = (
    "Control goes on without the page, and Skerry keeps trying. Stop what has the port, or change "
    "listen under [api]."
)


def listen(host: str, port: int, cure: str, *, patient: bool = True) -> socket.socket:
    """If `patient`, the address may be one that the gateway gets only once its network is up."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if patient and sys.platform == "linux":
            listener.setsockopt(socket.IPPROTO_IP, _IP_FREEBIND, 1)
        if ":" in host:
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        listener.bind((host, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise SkerryError(f"Can't listen on {host}:{port}: {error.strerror}. {cure}") from None
    return listener


def url_of(listener: socket.socket, *, tls: bool = False) -> str:
    host, port = listener.getsockname()[:2]
    return f"http{'s' * tls}://{f'[{host}]' if ':' in host else host}:{port}/"


def serving(gateway: Gateway, listener: socket.socket | None) -> AbstractContextManager[None]:
    """A bad certificate or a taken port takes the page away, but is no reason not to control."""
    try:
        server_context(gateway.site.api)
    except InputError as error:
        gateway.controller.recorder.problems["page"] = str(error)
        if listener:
            listener.close()
        return nullcontext()

    def work() -> None:
        if found := listener or asyncio.run(_wait_for_port(gateway)):
            with found:
                _serve(gateway, found)

    return beside("api", work, gateway.close)


async def _wait_for_port(gateway: Gateway) -> socket.socket | None:
    api, problems = gateway.site.api, gateway.controller.recorder.problems
    while not gateway.closing:
        try:
            listener = listen(api.host, api.port, _CURE)
        except SkerryError as error:
            problems["port"] = str(error)
            await gateway.closed.wait(timeout_s=_RETRY_S)
        else:
            problems["port"] = ""
            return listener
    return None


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
