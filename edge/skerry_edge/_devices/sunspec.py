"""Finds a SunSpec device's models, and where their points lie, by the official definitions."""

import json
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

from skerry_edge._devices.link import DeviceError, RefusedError
from skerry_edge._devices.profile import Point, Profile, WordType
from skerry_edge._devices.registers import Block, Register, register_for

MARKER = [0x5375, 0x6E53]
BASES = (40000, 0, 50000)
END_ID = 0xFFFF
_MAX_MODELS = 100

_TYPES: dict[str, WordType] = {
    "uint16": "u16",
    "enum16": "u16",
    "bitfield16": "u16",
    "int16": "s16",
    "sunssf": "s16",
    "uint32": "u32",
    "enum32": "u32",
    "bitfield32": "u32",
    "int32": "s32",
    "uint64": "u64",
    "int64": "s64",
    "float32": "f32",
}


@dataclass(frozen=True, slots=True)
class Definition:
    offset: int
    size: int
    type: WordType | None
    scale_factor: str | None


@cache
def definitions(model: int) -> dict[str, Definition]:
    """A model's fixed points. Offsets count from its id register."""
    text = files("sunspec2").joinpath(f"models/json/model_{model}.json").read_text("utf-8")
    found, offset = {}, 0
    for point in json.loads(text)["group"]["points"]:
        type_ = _TYPES.get(point["type"])
        found[point["name"]] = Definition(offset, point["size"], type_, point.get("sf"))
        offset += point["size"]
    return found


async def discover(read: Callable[[int, int], Awaitable[list[int]]]) -> dict[int, Block]:
    """Walks the chain of models. Each block starts at the model's id register."""
    address = await _find_marker(read) + 2
    models: dict[int, Block] = {}
    for _ in range(_MAX_MODELS):
        try:
            # Separately, because some devices have no length after the end mark.
            [model] = await read(address, 1)
            if model in (END_ID, 0):
                break
            [length] = await read(address + 1, 1)
        except RefusedError:
            break
        models.setdefault(model, Block(address, length + 2))
        address += length + 2
        if address >= 0xFFFF:
            break
    return models


async def _find_marker(read: Callable[[int, int], Awaitable[list[int]]]) -> int:
    for base in BASES:
        try:
            if await read(base, 2) == MARKER:
                return base
        except RefusedError:
            continue
    raise DeviceError("it answers, but not as a SunSpec device. Check the unit and the profile")


def locate(
    name: str, point: Point, profile: Profile, models: Mapping[int, Block]
) -> dict[str, Register]:
    """The first of the point's choices that the device has, with its scale factor."""
    for choice in point.sunspec:
        model_id, _, point_name = choice.partition(".")
        if (model := models.get(int(model_id))) is None:
            continue
        points = definitions(int(model_id))
        wanted = points[point_name]
        factor = points[wanted.scale_factor] if wanted.scale_factor else None
        # A device's own length outranks the definition's.
        if wanted.type is None or any(
            d and d.offset + d.size > model.size for d in (wanted, factor)
        ):
            continue
        register = register_for(point, profile, model.address + wanted.offset, wanted.type)
        if factor is None:
            return {name: register}
        factor_name = f"{model_id}.{wanted.scale_factor}"
        return {
            name: replace(register, exponent=factor_name),
            factor_name: Register(model.address + factor.offset, "s16"),
        }
    return {}
