"""A Modbus device made of fixed words. It uses neither pymodbus nor the profiles."""

import asyncio
import struct
import threading
from contextlib import asynccontextmanager, suppress

from skerry_edge._devices import open_poller
from skerry_edge._system import VirtualClock


def crc(frame):
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


def text(address, string, length):
    return dict(
        enumerate(struct.unpack(f">{length}H", string.encode().ljust(2 * length, b"\0")), address)
    )


class Wire:
    """`words` is by address, or by (function, address). A `strict` one refuses all others."""

    def __init__(self, words, units=(1,), *, strict=False, rtu=False):
        self.words, self.units, self.strict, self.rtu = dict(words), set(units), strict, rtu
        self.reads, self.writes, self.frames, self.times = [], [], [], []
        self.connections, self.delay_s, self.deaf_s, self.hangs_up = 0, 0, 0, False

    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(asyncio.start_server(self._serve, "127.0.0.1"))
        port = self._server.sockets[0].getsockname()[1]
        self.address = f"{'rtu+tcp' if self.rtu else 'tcp'}://127.0.0.1:{port}"
        self._thread = threading.Thread(target=self._loop.run_forever)
        self._thread.start()
        return self

    def __exit__(self, *_):
        async def close():
            self._server.close()
            others = asyncio.all_tasks() - {asyncio.current_task()}
            for task in others:
                task.cancel()
            await asyncio.gather(*others, return_exceptions=True)

        asyncio.run_coroutine_threadsafe(close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _serve(self, reader, writer):
        self.connections += 1
        hears_s = self._loop.time() + self.deaf_s
        with suppress(asyncio.CancelledError, OSError):
            while frame := await reader.read(300):
                self.frames.append(frame)
                self.times.append(self._loop.time())
                body = frame[:-2] if self.rtu else frame[6:]
                if body[0] not in self.units or self._loop.time() < hears_s:
                    continue
                reply = body[:1] + self._answer(body[0], body[1:])
                await asyncio.sleep(self.delay_s)
                writer.write(
                    reply + crc(reply) if self.rtu else frame[:4] + len(reply).to_bytes(2) + reply
                )
                if self.hangs_up:
                    break
        writer.close()

    def _answer(self, unit, pdu):
        function, address, count = struct.unpack(">BHH", pdu[:5])
        if function > 4:
            words = list(struct.unpack(f">{count}H", pdu[6:])) if function == 16 else [count]
            self.writes.append((function, address, words))
            return pdu[:5]
        self.reads.append((unit, function, address, count))
        words = [
            self.words.get((function, at), self.words.get(at))
            for at in range(address, address + count)
        ]
        if self.strict and None in words:
            return bytes([function | 0x80, 2])
        if function <= 2:
            return bytes([function, 1, sum(bool(bit) << i for i, bit in enumerate(words))])
        return struct.pack(f">BB{count}H", function, 2 * count, *(word or 0 for word in words))


class Bench:
    """The real buses, in virtual time."""

    def __init__(self, poller, clock):
        self.poller, self.clock = poller, clock

    async def poll(self, after_s=1):
        self.clock.now_s += after_s
        return await self.poller.poll()


@asynccontextmanager
async def bench(site):
    clock = VirtualClock()
    async with open_poller(site, clock) as poller:
        yield Bench(poller, clock)
