"""Lays a profile onto one device."""

from collections.abc import Mapping

from skerry_edge._devices import sunspec
from skerry_edge._devices.profile import Kind, Profile
from skerry_edge._devices.registers import (
    Block,
    Register,
    RegisterMap,
    merge_into_blocks,
    register_for,
)


def map_registers(profile: Profile, kind: Kind, models: Mapping[int, Block]) -> RegisterMap:
    """`models` are the SunSpec models that the device has, if it is such a device."""
    role = profile.roles[kind]
    located = {
        name: sunspec.locate(name, point, profile, models)
        if point.address is None
        else {name: register_for(point, profile, point.address, point.type)}
        for name, point in role.points.items()
    }
    command = next((c for c in role.commands if all(located[p] for p in c.points)), None)
    unused = set().union(*(c.points for c in role.commands)) - (
        command.points if command else set()
    )
    registers = {k: v for name in located if name not in unused for k, v in located[name].items()}

    # One read a model, so that a value and its scale factor always come together.
    groups: dict[int, list[Register]] = {}
    for register in registers.values():
        if not register.write_only:
            starts = (m.address for m in models.values() if m.address <= register.address)
            groups.setdefault(max(starts, default=0), []).append(register)
    blocks = [
        block
        for group in groups.values()
        for block in merge_into_blocks(group, profile.max_registers, profile.max_gap)
    ]
    return RegisterMap(registers, blocks, command)
