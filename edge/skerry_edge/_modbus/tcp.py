"""Modbus TCP, where a reply carries the number of its request."""

import struct

from skerry_edge._modbus.errors import DeviceError, SilentError
from skerry_edge._modbus.pdu import Request
from skerry_edge._modbus.port import Port

_HEADER = struct.Struct(">HHH")
_MAX_BODY = 254
# Both bytes change, so that one spoilt byte can't turn a number into the next.
_NUMBER_STEP = 0x0101
# These mean "whatever is at this address", which may answer with its own unit.
_ANY_UNIT = (0, 255)


class TcpFraming:
    def __init__(self) -> None:
        self._number = 0
        self._awaited = b""
        self._buffer = b""
        self._reply: bytes | None = None

    def restart(self) -> None:
        self._buffer = b""

    async def ask(self, port: Port, request: Request, timeout_s: float) -> bytes | None:
        """The reply, or None if none comes."""
        body = request.body
        self._number = self._number + _NUMBER_STEP & 0xFFFF
        header = _HEADER.pack(self._number, 0, len(body))
        self._awaited, self._reply = header[:2], None
        port.write(header + body)
        await port.wait(port.now() + timeout_s)
        reply: bytes | None = self._reply
        if reply is None or request.fits(reply):
            return reply
        if body[0] in _ANY_UNIT and request.fits(reply := body[:1] + reply[1:]):
            return reply
        # Where one frame ends is no longer known, and only a new connection mends that.
        port.close()
        if reply[:2] == body[:2] and body[1] in (3, 4) and len(reply) == 3 + reply[2]:
            raise DeviceError(f"it sent {reply[2] // 2} registers in place of {body[5]}")
        raise SilentError("its reply was garbled. Check whether it speaks tcp:// or rtu+tcp://")

    def receive(self, data: bytes) -> bool:
        """Frames with other numbers are late or doubled, and are dropped."""
        buffer = self._buffer + data
        while buffer:
            size = buffer[5] if len(buffer) > 5 else _MAX_BODY
            if any(buffer[2:5]) or not 3 <= size <= _MAX_BODY:
                # Bytes too many may as well have been inside the frame before them.
                self._buffer, self._reply = b"", b""
                return True
            if len(buffer) < 6 + size:
                break
            if self._reply is None and buffer.startswith(self._awaited):
                self._reply = buffer[6 : 6 + size]
            buffer = buffer[6 + size :]
        self._buffer = buffer
        return self._reply is not None
