"""Joins the controller to the plant with no Modbus between, for long replays."""

from skerry_edge._devices.reading import Commands, Quality, Reading
from skerry_edge._site import Site
from skerry_sim._plant.plant import Plant


class DirectFleet:
    def __init__(self, site: Site, plant: Plant) -> None:
        self._plant = plant
        self._units = [
            (d.name, plant.units[d.name], bool(d.profile.roles[d.kind].commands))
            for d in site.devices
        ]

    async def poll(self) -> dict[str, Reading]:
        fresh = Quality.FRESH
        return {
            name: Reading(unit.values(), fresh, 0.0, obeys) for name, unit, obeys in self._units
        }

    async def send(self, commands: Commands) -> None:
        for name, kw in commands.items():
            self._plant.units[name].command(kw)
