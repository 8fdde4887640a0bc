"""Reads beside a profile's addresses to test an explanation, where that can do no harm."""

from collections.abc import Collection, Mapping

from skerry_edge._commission.hazards import (
    FIRST_HARMFUL_REGISTER,
    FRAGILE_MODEL,
    LAST_SAFE_REGISTER,
    is_fragile,
)
from skerry_edge._commission.survey import last_register, survey
from skerry_edge._modbus import Link
from skerry_edge._profiles import Role
from skerry_edge._site import Device


class Guesser:
    """A wrong reading may mean that another device is at this unit. `held_back` says why a guess
    was not made, if one was not."""

    def __init__(self, link: Link, device: Device, *, consent: bool) -> None:
        self.held_back = ""
        self._link = link
        self._device = device
        self._consent = consent
        self._fragile: bool | None = None

    async def read(self, role: Role, names: Collection[str]) -> Mapping[str, float]:
        device = self._device
        if not await self._may_reach(last_register(device.profile, role, names)):
            return {}
        return (await survey(self._link, device.unit, device.profile, role, names)).values

    async def _may_reach(self, register: int) -> bool:
        if register <= LAST_SAFE_REGISTER:
            return True
        if self._fragile is None:
            self._fragile = await is_fragile(self._link, self._device.unit)
        if self._fragile:
            self.held_back = (
                f"It shows the type code of a {FRAGILE_MODEL}, whose output a read above register "
                f"{LAST_SAFE_REGISTER} may cut. Check the unit and the profile before you go on."
            )
        elif register >= FIRST_HARMFUL_REGISTER and not self._consent:
            self.held_back = (
                "An address may be off by one. That was not tried, because stray reads from "
                f"register {FIRST_HARMFUL_REGISTER} up have cut the output of a {FRAGILE_MODEL}. "
                "If this is not one, run `skerry probe` with --yes."
            )
        else:
            return True
        return False
