"""Reads and commands one device through its profile."""

from collections.abc import Mapping
from functools import partial

from skerry_edge._devices import sunspec
from skerry_edge._devices.link import DeviceError, Link
from skerry_edge._devices.mapping import map_registers
from skerry_edge._devices.profile import Kind, Write
from skerry_edge._devices.registers import RegisterMap
from skerry_edge._site import Device

_REFRESH_S = 10.0
_PLAUSIBLE_RATINGS = 2.0

_Request = tuple[int, list[int]]


def kw_per_unit(quantity: str, rated_kw: float, values: Mapping[str, float]) -> float | None:
    """What one unit of a command's quantity is worth in kW, where that is known."""
    match quantity:
        case "kw":
            return 1.0
        case "percent":
            return (values.get("max_kw") or rated_kw) / 100
        case "amps" if values.get("dc_v", 0) > 0:
            return values["dc_v"] / 1000
    return None


class Driver:
    def __init__(self, device: Device, link: Link, charge_v: float | None = None) -> None:
        self.device = device
        self._link = link
        self._charge_v = charge_v
        self._map: RegisterMap | None = None
        self._values: dict[str, float] = {}
        self._sent: list[_Request] = []
        self._sent_at_s = 0.0
        self.holds_control = False
        self.doubt = ""

    @property
    def takes_commands(self) -> bool:
        return self._map is not None and self._map.command is not None

    async def read(self) -> dict[str, float]:
        profile = self.device.profile
        read = partial(self._link.read, self.device.unit, profile.read_function)
        if self._map is None:
            models = await sunspec.discover(read) if profile.is_sunspec else {}
            self._map = self._checked(map_registers(profile, self.device.kind, models))
        replies = [await read(*block) for block in self._map.blocks]
        self._values = self._plausible(self._map.decode(replies))
        return self._values

    def forget(self) -> None:
        """A lost device may come back restarted, or with new firmware and another layout."""
        self._map, self._sent = None, []

    async def command(self, kw: float | None, now_s: float) -> None:
        """Writes what changed, and everything again well before the device's timer runs out."""
        if self._map is None or (command := self._map.command) is None:
            return
        if now_s - self._sent_at_s >= min(_REFRESH_S, (command.timeout_s or 3 * _REFRESH_S) / 3):
            # A release is sent once: nothing lapses, and nothing is fought over.
            self._sent = self._sent if kw is None and not self.holds_control else []
            self._sent_at_s = now_s
        requests = self._requests(self._map, command.release if kw is None else command.writes, kw)
        before, self._sent = self._sent, []
        self.holds_control |= kw is not None
        for request in requests:
            if request not in before:
                await self._link.write(
                    self.device.unit, self.device.profile.write_function, *request
                )
        self._sent, self.holds_control = requests, kw is not None

    def _requests(
        self, layout: RegisterMap, writes: tuple[Write, ...], kw: float | None
    ) -> list[_Request]:
        """In the profile's order. Neighbouring registers go together where the device allows."""
        requests: list[_Request] = []
        together = self.device.profile.write_function == 16
        for write in writes:
            register = layout.registers[write.point]
            value = self._value(write, kw or 0.0)
            words = None if value is None else register.encode(value, self._values)
            implemented = register.write_only or write.point in self._values
            if write.optional and (words is None or not implemented):
                continue
            if words is None:
                raise DeviceError(f"it reports no scale or voltage, so {write.point} can't be set")
            if together and requests and requests[-1][0] + len(requests[-1][1]) == register.address:
                requests[-1][1].extend(words)
            else:
                requests.append((register.address, words))
        return requests

    def _value(self, write: Write, kw: float) -> float | None:
        if not isinstance(write.value, str):
            return write.value
        if write.value == "charge_v":
            return self._charge_v
        unit_kw = kw_per_unit(write.value, self.device.nameplate_kw or 0.0, self._values)
        if not unit_kw:
            return None
        return min(kw / unit_kw, 100.0) if write.value == "percent" else kw / unit_kw

    def _checked(self, layout: RegisterMap) -> RegisterMap:
        needed = "soc" if self.device.kind is Kind.BATTERY else "kw"
        if needed not in layout.registers:
            raise DeviceError(
                f"it answers, but has no SunSpec model of a {self.device.kind}. Check the unit"
            )
        return layout

    def _plausible(self, values: dict[str, float]) -> dict[str, float]:
        self.doubt = ""
        rated_kw = self.device.nameplate_kw
        if rated_kw and abs(values.get("kw", 0.0)) > _PLAUSIBLE_RATINGS * rated_kw:
            self.doubt = (
                f"it reports {values.pop('kw'):,.0f} kW against a rating of {rated_kw:g}. "
                "Check the profile and rated_kw"
            )
        if not 0 <= values.get("soc", 0.0) <= 1.001:
            self.doubt = f"it reports a charge of {values.pop('soc'):.0%}. Check the profile"
        return values
