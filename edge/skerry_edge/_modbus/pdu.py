"""Modbus requests and replies without their framing. Each begins with its unit."""

import struct
from functools import lru_cache
from typing import NamedTuple

from skerry_edge._modbus.errors import DeviceError, RefusedError, SilentError

EXCEPTION = 0x80
_REFUSALS = {1: "no such function", 2: "no such register", 3: "bad value"}
_GATEWAY_CODES = (10, 11)
_HEAD = struct.Struct(">BBHH")


class Request(NamedTuple):
    """A good reply to `body` begins with `reply_start`, and has `reply_size` bytes."""

    body: bytes
    reply_start: bytes
    reply_size: int
    is_read: bool

    def fits(self, reply: bytes) -> bool:
        """Whether `reply` could be its answer. A reply to a read does not name its registers."""
        if len(reply) == self.reply_size and reply.startswith(self.reply_start):
            return True
        return len(reply) == 3 and reply[0] == self.body[0] and reply[1] == self.body[1] | EXCEPTION


@lru_cache(maxsize=8192)
def read_request(unit: int, function: int, address: int, count: int) -> Request:
    size = 2 * count if function > 2 else (count + 7) // 8
    body = _HEAD.pack(unit, function, address, count)
    return Request(body, bytes((unit, function, size)), 3 + size, True)


def write_request(unit: int, function: int, address: int, words: list[int]) -> Request:
    if function == 16:
        count = len(words)
        body = struct.pack(f">BBHHB{count}H", unit, function, address, count, 2 * count, *words)
    else:
        word = 0xFF00 * bool(words[0]) if function == 5 else words[0]
        body = _HEAD.pack(unit, function, address, word)
    # Not the value: a device may acknowledge with the one that it has rounded or clamped.
    return Request(body, body[:4], 6, False)


def words_of(reply: bytes, count: int) -> list[int]:
    if reply[1] > 2:
        return list(struct.unpack_from(f">{count}H", reply, 3))
    return [reply[3 + bit // 8] >> bit % 8 & 1 for bit in range(count)]


def exception_of(request: Request, code: int) -> DeviceError:
    address = int.from_bytes(request.body[2:4])
    what = f"a {'read' if request.is_read else 'write'} at register {address}"
    if code in _GATEWAY_CODES:
        return SilentError("the gateway finds no such unit. Check the unit and the wiring")
    if code not in _REFUSALS:
        return DeviceError(f"it failed {what} with Modbus exception {code}")
    return RefusedError(f"it refused {what} ({_REFUSALS[code]}). Check the profile")
