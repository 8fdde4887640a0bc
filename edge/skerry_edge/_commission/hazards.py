"""Which reads can upset a device that is not yet known.

A Growatt SPF has reset, and dropped its output, on reads at 30000 and above. Nothing outside its
map is known to be safe.
"""

from contextlib import suppress

from skerry_edge._modbus import DeviceError, Link

LAST_SAFE_REGISTER = 290
FIRST_HARMFUL_REGISTER = 30000
FRAGILE_MODEL = "Growatt SPF"

# By function and address. Some firmware shows its code in neither.
_CODE_PLACES = ((4, 44), (3, 43))
_CODES = range(3400, 3404)


async def is_fragile(link: Link, unit: int) -> bool:
    """Whether it shows the type code of a Growatt SPF. A no proves nothing."""
    for function, address in _CODE_PLACES:
        with suppress(DeviceError):
            if (await link.read(unit, function, address, 1))[0] in _CODES:
                return True
    return False
