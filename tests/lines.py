"""A Modbus device behind a bad line, in virtual time. It shares no code with Skerry's framing."""

import asyncio
import selectors
import struct
from collections import deque
from contextlib import asynccontextmanager, closing, suppress

from skerry_edge._modbus import Link
from skerry_edge._site import parse_address
from wire import crc


class _Skip(selectors.DefaultSelector):
    """Moves the clock on in place of waiting. On loopback, what was sent is there at once."""

    now_s = 0.0

    def select(self, timeout=None):
        if not (ready := super().select(0)):
            assert timeout is not None, "it would wait for ever"
            self.now_s += timeout
        return ready


def in_virtual_time(story):
    def new_loop():
        loop = asyncio.SelectorEventLoop(skip := _Skip())
        loop.time = lambda: skip.now_s
        return loop

    with asyncio.Runner(loop_factory=new_loop) as runner:
        return runner.run(story)


def now():
    return asyncio.get_running_loop().time()


def whole(frame):
    return [(0.005, frame)]


def late(by_s):
    return lambda frame: [(by_s, frame)]


def lost(_):
    return []


class Line:
    """Each register holds its own address, unless `words` says otherwise.

    A fault turns one reply into (pause, bytes) pairs, which go out in order. Each request takes
    the next of `faults`. As on a serial server, bytes go to whoever is connected by then.
    """

    def __init__(self, *, rtu=True, echo=False, lead=b"", deaf_s=0.0, drops_if_busy=False):
        self.rtu, self.echo, self.lead, self.deaf_s = rtu, echo, lead, deaf_s
        self.drops_if_busy = drops_if_busy
        self.units, self.words, self.refused, self.faults = {1, 2}, {}, set(), deque()
        self.requests, self.silences, self.connections = [], [], 0
        self._queue, self._busy, self._spoke_s = asyncio.Queue(), False, -1.0

    @property
    def is_busy(self):
        return self._busy or not self._queue.empty()

    @asynccontextmanager
    async def link(self, options=""):
        server = await asyncio.start_server(self._listen, "127.0.0.1")
        self.port = server.sockets[0].getsockname()[1]
        address = f"{'rtu+tcp' if self.rtu else 'tcp'}://127.0.0.1:{self.port}{options}"
        speaking = asyncio.create_task(self._speak())
        with closing(server), closing(Link(parse_address(address))) as link:
            yield link
        speaking.cancel()
        await asyncio.sleep(0.01)

    async def _listen(self, reader, writer):
        self.connections += 1
        self.writer, hears_s = writer, now() + self.deaf_s
        with closing(writer), suppress(OSError, asyncio.CancelledError):
            while frame := await reader.read(300):
                self.silences.append(now() - self._spoke_s)
                if self.echo:
                    writer.write(frame)
                body = frame[:-2] if self.rtu else frame[6:]
                deaf = now() < hears_s or (self._busy and self.drops_if_busy)
                if body[0] in self.units and not deaf:
                    self.requests.append(body)
                    reply = body[:1] + self._answer(body[1:])
                    header = frame[:4] + len(reply).to_bytes(2)
                    framed = self.lead + reply + crc(reply) if self.rtu else header + reply
                    fault = self.faults.popleft() if self.faults else whole
                    self._queue.put_nowait((writer, fault(framed)))

    async def _speak(self):
        while True:
            asker, pieces = await self._queue.get()
            self._busy = True
            for pause_s, piece in pieces:
                await asyncio.sleep(pause_s)
                if not (writer := self.writer if self.rtu else asker).is_closing():
                    writer.write(piece)
                    self._spoke_s = now()
            self._busy = False

    def _answer(self, pdu):
        function, address, count = struct.unpack(">BHH", pdu[:5])
        if address in self.refused:
            return bytes([function | 0x80, 2])
        if function > 4:
            return pdu[:5]
        if function < 3:
            return bytes([function, 1, 0])
        words = [self.words.get(at, at) for at in range(address, address + count)]
        return struct.pack(f">BB{count}H", function, 2 * count, *words)
