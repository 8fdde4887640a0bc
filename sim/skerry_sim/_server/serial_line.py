"""A pseudo-terminal that stands in for an RS-485 line."""

import asyncio
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skerry_edge._errors import InputError


@contextmanager
def serial_line(path: Path, port: int) -> Iterator[None]:
    """Makes `path` a serial port whose bytes go to and from a loopback server."""
    import tty

    # What an earlier simulator left behind is a link to nowhere.
    if path.is_symlink() and not path.exists() and str(path.readlink()).startswith("/dev/pts/"):
        path.unlink()
    loop = asyncio.get_running_loop()
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    try:
        try:
            path.symlink_to(os.ttyname(theirs))
        except OSError as error:
            raise InputError(
                f"{path}: a simulated port can't be made there: {error.strerror}. "
                "Give the line a new path, like rtu:///tmp/line."
            ) from None
        with socket.create_connection(("127.0.0.1", port)) as server:
            os.set_blocking(ours, False)
            loop.add_reader(ours, _pass_on, ours, server.fileno())
            loop.add_reader(server, _pass_on, server.fileno(), ours)
            try:
                yield
            finally:
                loop.remove_reader(ours)
                loop.remove_reader(server)
                path.unlink(missing_ok=True)
    finally:
        os.close(ours)
        os.close(theirs)


def _pass_on(source: int, sink: int) -> None:
    # As on a wire, what nobody is reading is lost.
    with suppress(OSError):
        os.write(sink, os.read(source, 4096))
