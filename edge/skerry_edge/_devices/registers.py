"""Converts between register words and engineering values, and plans the reads."""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from skerry_edge._devices.profile import Command, Point, Profile, WordType

_SIZES = {"u16": 1, "s16": 1, "u32": 2, "s32": 2, "f32": 2, "u64": 4, "s64": 4}
_MAX_EXPONENT = 10


@dataclass(frozen=True, slots=True)
class Register:
    """A point at its address on one device. High word first."""

    address: int
    type: WordType
    scale: float = 1.0
    times: tuple[str, ...] = ()
    exponent: str | None = None
    values: Mapping[int, float] | None = None
    sentinels: tuple[int, int] | None = None
    write_only: bool = False

    @property
    def size(self) -> int:
        return _SIZES[self.type]

    @property
    def limits(self) -> tuple[int, int]:
        bits = 16 * self.size
        if self.type[0] == "u":
            return 0, (1 << bits) - 1
        return -(1 << bits - 1), (1 << bits - 1) - 1

    def factor(self, known: Mapping[str, float]) -> float | None:
        """What one raw count is worth, or None while a live scale is unknown."""
        factor = self.scale
        for name in self.times:
            if not known.get(name):
                return None
            factor *= known[name]
        if self.exponent is not None:
            exponent = known.get(self.exponent)
            if exponent is None or abs(exponent) > _MAX_EXPONENT:
                return None
            factor *= 10.0**exponent
        return factor

    def decode(self, words: Sequence[int], known: Mapping[str, float]) -> float | None:
        bits = 0
        for word in words:
            bits = bits << 16 | word
        # Before scaling, or an all-ones reply becomes a huge reading.
        if self.sentinels and self.sentinels[0] <= bits <= self.sentinels[1]:
            return None
        if self.values is not None:
            return self.values.get(bits)
        raw: float = bits
        if self.type == "f32":
            raw = struct.unpack(">f", bits.to_bytes(4))[0]
        elif self.type[0] == "s" and words[0] & 0x8000:
            raw -= 1 << 16 * len(words)
        factor = self.factor(known)
        return raw * factor if factor is not None and math.isfinite(raw) else None

    def encode(self, value: float, known: Mapping[str, float]) -> list[int] | None:
        """The words for `value`, held within the type. None while a live scale is unknown."""
        factor = self.factor(known)
        if factor is None:
            return None
        if self.type == "f32":
            return list(struct.unpack(">2H", struct.pack(">f", value / factor)))
        low, high = self.limits
        return self.words(min(max(round(value / factor), low), high))

    def words(self, raw: int) -> list[int]:
        return [raw >> 16 * place & 0xFFFF for place in reversed(range(self.size))]


def register_for(point: Point, profile: Profile, address: int, type_: WordType) -> Register:
    return Register(
        address,
        type_,
        point.scale,
        point.times,
        point.exponent,
        point.values,
        profile.sentinels.get(type_),
        point.write_only,
    )


class Block(NamedTuple):
    address: int
    size: int


def merge_into_blocks(registers: Iterable[Register], max_size: int, max_gap: int) -> list[Block]:
    """The fewest reads that cover `registers` without splitting a value."""
    blocks: list[Block] = []
    for register in sorted(registers, key=lambda r: r.address):
        end = register.address + register.size
        if blocks:
            start, size = blocks[-1]
            if register.address - (start + size) <= max_gap and end - start <= max_size:
                blocks[-1] = Block(start, max(size, end - start))
                continue
        blocks.append(Block(register.address, register.size))
    return blocks


@dataclass(slots=True)
class RegisterMap:
    """The registers that one device has, the reads that fetch them, and its command."""

    registers: dict[str, Register]
    blocks: list[Block]
    command: Command | None
    _order: list[tuple[str, Register, int, slice]] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        # Live scales are decoded before the values that use them.
        by_need = sorted(self.registers.items(), key=lambda i: bool(i[1].times or i[1].exponent))
        for name, register in by_need:
            for index, block in enumerate(self.blocks):
                offset = register.address - block.address
                if not register.write_only and 0 <= offset <= block.size - register.size:
                    self._order.append(
                        (name, register, index, slice(offset, offset + register.size))
                    )
                    break

    def decode(self, replies: Sequence[Sequence[int]]) -> dict[str, float]:
        """The known values in one reply for each block."""
        known: dict[str, float] = {}
        for name, register, index, place in self._order:
            value = register.decode(replies[index][place], known)
            if value is not None:
                known[name] = value
        return known
