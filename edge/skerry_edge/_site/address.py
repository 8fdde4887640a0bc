"""Where a bus is: `tcp://host:502`, `rtu+tcp://host:4001` or `rtu:///dev/ttyUSB0?baud=9600`."""

from dataclasses import dataclass
from enum import StrEnum
from urllib.parse import parse_qsl, unquote, urlsplit

from skerry_edge._errors import suggest

_FORMS = "tcp://host:502, rtu+tcp://host:4001 or rtu:///dev/ttyUSB0?baud=9600"


class Transport(StrEnum):
    TCP = "tcp"
    RTU_OVER_TCP = "rtu+tcp"
    RTU = "rtu"


@dataclass(frozen=True, slots=True)
class Address:
    transport: Transport
    host: str = ""
    port: int = 502
    path: str = ""
    baud: int = 9600
    parity: str = "N"
    stop: int = 1
    timeout_s: float = 1.0
    # The silence between requests. None leaves it to the profiles.
    gap_s: float | None = None

    def __str__(self) -> str:
        if self.transport is Transport.RTU:
            return f"rtu://{self.path}"
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.transport}://{host}:{self.port}"


def parse_address(text: object) -> Address:
    try:
        url = urlsplit(str(text).strip())
        transport, port = Transport(url.scheme), url.port
    except ValueError:
        raise ValueError(f'"{text}" is not an address. Write it like {_FORMS}.') from None
    serial = transport is Transport.RTU
    if bool(url.path.strip("/")) != serial or bool(url.hostname) == serial or port == 0:
        raise ValueError(f'"{text}" is not an address. Write it like {_FORMS}.')

    options = dict(parse_qsl(url.query, keep_blank_values=True))
    # Behind a serial server, the line's settings serve only to estimate its load.
    known = ("timeout", "gap", *(() if transport is Transport.TCP else ("baud", "parity", "stop")))
    for key in options.keys() - known:
        raise ValueError(f'unknown option "{key}" in the address. {suggest(key, known)}')
    parity = options.get("parity", "N").upper()
    if parity not in ("N", "E", "O"):
        raise ValueError(f'parity must be N, E or O, not "{parity}".')
    return Address(
        transport,
        host=url.hostname or "",
        port=port or 502,
        path=unquote(url.path) if serial else "",
        baud=int(_number(options, "baud", 9600, 300, 1_000_000)),
        parity=parity,
        stop=int(_number(options, "stop", 1, 1, 2)),
        timeout_s=_number(options, "timeout", 1.0, 0.01, 10),
        gap_s=_number(options, "gap", 0, 0, 5) if "gap" in options else None,
    )


def _number(options: dict[str, str], key: str, default: float, low: float, high: float) -> float:
    try:
        if low <= (value := float(options.get(key, default))) <= high:
            return value
    except ValueError:
        pass
    raise ValueError(f'{key} must be a number from {low:g} to {high:,g}, not "{options[key]}".')
