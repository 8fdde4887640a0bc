"""Finds RTU replies among the bytes of a line, which may also carry echoes and noise."""

from collections.abc import Callable, Iterator

from skerry_edge._modbus.pdu import EXCEPTION

_SHORTEST = 5


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value


_CRC_TABLE = tuple(map(_crc_of_byte, range(256)))


def _crc(data: bytes) -> int:
    value = 0xFFFF
    for byte in data:
        value = value >> 8 ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value


class RtuFrames:
    """A frame is known by its length and its CRC, because USB and TCP lose the pauses.

    `is_expected` says whether a reply that begins with these three bytes is to be waited for.
    """

    def __init__(self, is_expected: Callable[[bytes], bool]) -> None:
        # Whether the adapter hears its own requests. None until a read has shown it.
        self.echoes: bool | None = None
        self._stray = 0
        self._is_expected = is_expected
        self._buffer = b""
        self._echo = b""
        self._reply_is_like_echo = False

    @property
    def is_noisy(self) -> bool:
        """Whether a frame may have been spoilt. A stray byte or two is only a driver switching."""
        return self._stray + len(self._buffer) >= _SHORTEST

    def frame(self, body: bytes) -> bytes:
        """The bytes to send. What is left of earlier frames is dropped."""
        frame = body + _crc(body).to_bytes(2, "little")
        self._reply_is_like_echo = body[1] in (5, 6)
        self._echo = b"" if self._reply_is_like_echo and not self.echoes else frame
        self._buffer, self._stray = b"", 0
        return frame

    def replies(self, data: bytes) -> Iterator[bytes]:
        """Each whole one that `data` completes, without its CRC."""
        self._buffer += data
        while len(buffer := self._buffer) >= _SHORTEST:
            # The echo first: with a zero byte after it, it can have the CRC of a reply.
            if self._echo and buffer.startswith(self._echo):
                self._buffer, self._echo, self.echoes = buffer[len(self._echo) :], b"", True
                continue
            if self.echoes is not False and self._echo.startswith(buffer):
                return
            size = 5 if buffer[1] & EXCEPTION else 5 + buffer[2] if buffer[1] <= 4 else 8
            if self._is_expected(buffer[:3]):
                if len(buffer) < size:
                    return
                if not _crc(buffer[:size]):
                    self._buffer = buffer[size:]
                    yield buffer[: size - 2]
                    continue
            self._stray += 1
            self._buffer = buffer[1:]

    def conclude(self) -> None:
        """After a reply. If that was clean and had no echo, the adapter makes none."""
        if self._echo and not (self._reply_is_like_echo or self.is_noisy):
            self.echoes = False
