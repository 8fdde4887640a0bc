"""Devices that behave as their makers' documents say. They know nothing of Skerry's profiles."""

import asyncio
from contextlib import asynccontextmanager

from islands import BANK, Records, make_site
from skerry_edge._control import Controller, EnergyRecorder
from skerry_edge._devices import open_poller
from skerry_edge._modbus import RefusedError, SilentError
from skerry_edge._system import VirtualClock
from wire import Bench, text

NO_VALUE = 0xFFFF


class Registers:
    """Stands in for a link. A `strict` one refuses any address that it has no word for."""

    def __init__(self, words, *, strict=False):
        self.words, self.strict, self.silent = dict(words), strict, False
        self.clock, self.reads, self.writes = VirtualClock(), [], []
        self.refuses = lambda address, count: False

    async def read(self, unit, function, address, count):
        if self.silent:
            raise SilentError("no reply")
        self.reads.append((address, count))
        words = [self.words.get(at) for at in range(address, address + count)]
        if self.refuses(address, count) or (self.strict and None in words):
            raise RefusedError(f"it refused a read at register {address}")
        return [word or 0 for word in words]

    async def write(self, unit, function, address, words):
        self.writes.append((address, list(words)))

    def close(self):
        pass


class SunSpec(Registers):
    """`models` gives each id its length, and its words by their offset from the id."""

    def __init__(self, models, maker="Acme"):
        super().__init__({}, strict=True)
        self.maker = maker
        self.flash(models)

    def flash(self, models, version="1.0"):
        common = text(2, self.maker, 16) | text(42, version, 8)
        self.words, self.at, address = {40000: 0x5375, 40001: 0x6E53}, {}, 40002
        for model, (length, body) in ({1: (66, common)} | models).items():
            self.at[model] = address
            body = {0: model, 1: length} | body
            self.words |= {address + n: body.get(n, 0) for n in range(length + 2)}
            address += length + 2
        self.words[address] = 0xFFFF

    def put(self, model, words):
        self.words |= {self.at[model] + offset: word for offset, word in words.items()}


# 40 kW at 60 Hz, tracking, with some energy on its counter.
MEASURES = {103: (50, {14: 4000, 15: 1, 16: 60, 25: 9000, 38: 4})}
CONTROLS = {123: (24, {3: NO_VALUE, 4: 1, 5: 100, 7: NO_VALUE})}


class PvInverter(SunSpec):
    """Model 123's offsets are 3 the timer of 4, which connects, 5 the limit, 7 its timer, and 9
    its switch. A timer of 0 never runs out."""

    def __init__(self, maker="Acme", models=MEASURES | CONTROLS):
        super().__init__(models, maker)
        self.fixed, self.ignored, self.written = set(), set(), []
        self._held = {5: (100, 0, 0), 4: (1, 0, 0)}

    percent = property(lambda self: self._in_force(5, 100))
    connected = property(lambda self: self._in_force(4, 1))

    def _in_force(self, offset, otherwise):
        value, since_s, timer_s = self._held[offset]
        lapsed = timer_s not in (0, NO_VALUE) and self.clock.now_s - since_s >= timer_s
        return otherwise if lapsed else value

    async def write(self, unit, function, address, words):
        base = self.at[123]
        new = dict(enumerate(words, address - base))
        if new.keys() & self.fixed or not new.keys() <= set(range(2, 10)):
            raise RefusedError(f"it refused a write at register {address}")
        self.written += new
        self.put(123, {offset: w for offset, w in new.items() if offset not in self.ignored})
        now = {offset: self.words[base + offset] for offset in range(10)} | new
        if 9 in new or (5 in new and self.maker != "Fronius"):
            self._held[5] = now[5] if now[9] else 100, self.clock.now_s, self.words[base + 7]
        if 4 in new:
            self._held[4] = now[4], self.clock.now_s, self.words[base + 3]


class Line(Bench):
    async def read(self, polls=1):
        for _ in range(polls):
            reading = (await self.poll())["x"]
        return reading

    async def send(self, command):
        await self.read()
        await self.poller.send({"x": command})

    def controller(self, memory=None):
        recorder = EnergyRecorder(self.site, Records(), 3)
        return Controller(self.site, self.poller, self.clock, recorder, memory=memory)

    async def cycles(self, controller, count):
        for _ in range(count):
            self.clock.now_s += 1
            outcome = await controller.cycle()
        return outcome


@asynccontextmanager
async def line(mock, kind, device):
    """The device is named "x". A battery that it needs is on another bus, and reads 0."""
    tables = {"genset": [], "pv": [], "inverter": [], "battery": []}
    if "battery" in device:
        elsewhere = {"address": "tcp://127.0.0.1:5021", "profile": "schneider-conext-monitor"}
        tables["battery"] = [BANK | elsewhere]
    site = make_site(**tables | {kind: [device | {"name": "x"}]})

    def connect(devices):
        return mock if devices[0].name == "x" else Registers({})

    async with open_poller(site, mock.clock, connect=connect) as poller:
        bench = Line(poller, mock.clock)
        bench.site = site
        yield bench


def tell(story, mock, kind, device):
    async def run():
        async with line(mock, kind, device) as bus:
            return await story(bus)

    return asyncio.run(run())


def read_once(mock, kind, device):
    return tell(lambda bus: bus.read(), mock, kind, device)
