"""Lays a profile onto one device, plans its reads, and decodes the replies."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from skerry_edge._devices import sunspec
from skerry_edge._modbus import Register, register_for, text_of
from skerry_edge._profiles import COIL, DISCRETE_INPUT, CommandSpec, Profile, Role


class Block(NamedTuple):
    function: int
    address: int
    size: int

    def holds(self, register: Register) -> bool:
        offset = register.address - self.address
        return register.function == self.function and 0 <= offset <= self.size - register.size


Replies = Mapping[Block, Sequence[int]]


class _Place(NamedTuple):
    """Where a point lies in a reply."""

    name: str
    register: Register
    block: Block
    span: slice


class Decoded(NamedTuple):
    """Only what is known. `texts` holds strings, and the labels of enums."""

    values: dict[str, float]
    texts: dict[str, str]
    alarms: tuple[str, ...]


class RegisterMap:
    """`models` are the SunSpec models that the device has, if it is such a device."""

    def __init__(
        self, profile: Profile, role: Role, commands: Sequence[CommandSpec], models: sunspec.Models
    ) -> None:
        self._alarm_codes = profile.alarm_codes
        self._sums = {name: point for name, point in role.points.items() if point.sum}
        located = {
            name: sunspec.locate(name, point, profile, models)
            if point.address is None
            else {name: register_for(point, profile, point.address, point.type)}
            for name, point in role.points.items()
        }
        self.command = next((c for c in commands if all(located[p] for p in c.points)), None)
        off = role.disconnect
        self.disconnect = off if off and all(located.get(p) for p in off.points) else None
        unused = {name for c in role.commands for name in c.points}
        unused -= self.command.points if self.command else set()
        # Slow first, so that a scale factor shared with a fast point ends up fast.
        names = sorted(located.keys() - unused, key=lambda n: (not role.points[n].slow, n))
        self.registers = {
            key: register for name in names for key, register in located[name].items()
        }

        read = {name: r for name, r in self.registers.items() if not r.point.write_only}
        self.fast = _plan((r for r in read.values() if not r.point.slow), profile, models)
        # A slow point that lies inside a fast read comes free.
        free = {name for name, r in read.items() if any(block.holds(r) for block in self.fast)}
        self.slow = _plan((r for name, r in read.items() if name not in free), profile, models)
        self._places = [
            _Place(
                name, r, block, slice(r.address - block.address, r.address - block.address + r.size)
            )
            for name, r in sorted(read.items(), key=lambda item: item[1].address)
            for block in [next(block for block in (*self.fast, *self.slow) if block.holds(r))]
        ]
        # Only a limit matters that much, and a stored one is never written for nothing.
        limit = self.command if self.command and self.command.quantity == "percent" else None
        checked = limit.points if limit and not limit.writes_per_day else set()
        self.reads_back = [p for p in self._places if p.name in checked and p.block in self.fast]
        self._scaled: list[_Place] = []
        self._plain: dict[Block, list[_Place]] = {}
        for place in self._places:
            if place.register.point.times or place.register.exponent:
                self._scaled.append(place)
            else:
                self._plain.setdefault(place.block, []).append(place)
        # Most replies are as they were a cycle ago, and decoding is much of a cycle's work.
        self._last: dict[Block, tuple[Sequence[int], Decoded]] = {}

    def words(self, replies: Replies) -> Iterator[tuple[str, Register, Sequence[int]]]:
        for name, register, block, span in self._places:
            if (reply := replies.get(block)) is not None:
                yield name, register, reply[span]

    def decode(self, replies: Replies) -> Decoded:
        values: dict[str, float] = {}
        texts: dict[str, str] = {}
        alarms: tuple[str, ...] = ()
        for block, places in self._plain.items():
            if (reply := replies.get(block)) is None:
                continue
            if (last := self._last.get(block)) is None or last[0] != reply:
                last = self._last[block] = reply[:], self._decode(places, replies, {}, {})
            values |= last[1].values
            texts |= last[1].texts
            alarms += last[1].alarms
        # Now that their live scales are known.
        alarms += self._decode(self._scaled, replies, values, texts).alarms
        for name, point in self._sums.items():
            if point.sum.keys() <= values.keys():
                total = sum(weight * values[term] for term, weight in point.sum.items())
                values[name] = point.sign * point.scale * total + point.offset
        return Decoded(values, texts, tuple(dict.fromkeys(alarms)))

    def _decode(
        self,
        places: list[_Place],
        replies: Replies,
        values: dict[str, float],
        texts: dict[str, str],
    ) -> Decoded:
        """Adds to `values` and `texts`."""
        alarms: list[str] = []
        for name, register, block, span in places:
            if (reply := replies.get(block)) is None:
                continue
            point, words = register.point, reply[span]
            if register.type == "text":
                texts[name] = text_of(words)
            elif (value := register.decode(words, values)) is not None:
                if not point.alarm_nibbles:
                    values[name] = value
                if point.labels and int(value) in point.labels:
                    texts[name] = point.labels[int(value)]
                if point.alarm_values or point.alarm_bits or point.alarm_nibbles:
                    alarms += self._alarms(register, int(value), register.raw(words))
        return Decoded(values, texts, tuple(alarms))

    def _alarms(self, register: Register, value: int, raw: int) -> Iterator[str]:
        point = register.point
        if value in point.alarm_values:
            yield point.alarm_values[value]
        yield from (text for bit, text in point.alarm_bits.items() if raw >> bit & 1)
        for nibble, text in point.alarm_nibbles.items():
            code = raw >> max(16 * register.size - 4 - 4 * nibble, 0) & 0xF
            if code in self._alarm_codes:
                yield f"{text} ({self._alarm_codes[code]})"


def _plan(registers: Iterable[Register], profile: Profile, models: sunspec.Models) -> list[Block]:
    """The fewest reads that split no value and cross nothing forbidden.

    None crosses from one SunSpec model into the next, so that each model's values and scale
    factors come in one reply.
    """
    starts = [model.address for model in models.values()]
    blocks: list[Block] = []
    for register in sorted(registers, key=lambda r: (r.function, r.address)):
        first, end = register.address, register.address + register.size
        if blocks and blocks[-1].function == register.function:
            function, start, size = blocks[-1]
            gap = range(start + size, first)
            if (
                len(gap) <= (0 if function in (COIL, DISCRETE_INPUT) else profile.max_gap)
                and end - start <= profile.max_registers
                and not any(
                    gap and low < gap.stop and high >= gap.start for low, high in profile.never_read
                )
                and not any(start < at <= first for at in starts)
            ):
                blocks[-1] = Block(function, start, max(size, end - start))
                continue
        blocks.append(Block(register.function, first, register.size))
    return blocks
