"""Which reads can upset a device that is not yet known.

A Growatt SPF has reset, and dropped its output, on reads at 30000 and above. Nothing outside its
map is known to be safe.
"""

from contextlib import suppress

from skerry_edge._modbus import DeviceError, Link, RefusedError

LAST_SAFE_REGISTER = 290
FIRST_HARMFUL_REGISTER = 30000
FRAGILE_MODEL = "Growatt SPF"

# By function and address. Some firmware shows its code in neither.
_CODE_PLACES = ((4, 44), (3, 43))
_CODES = range(3400, 3404)
# Input registers: its state, its battery's voltage and charge, and its output voltage.
_SIGNS_OF_LIFE = (0, 17, 18, 22)


async def is_fragile(link: Link, unit: int) -> bool:
    """Whether it shows the type code of a Growatt SPF. A no proves nothing."""
    for function, address in _CODE_PLACES:
        with suppress(DeviceError):
            if (await link.read(unit, function, address, 1))[0] in _CODES:
                return True
    return False


async def may_be_fragile(link: Link, unit: int) -> bool:
    """Only a unit that refuses a Growatt SPF's main readings, or has none, is surely not one."""
    for address in _SIGNS_OF_LIFE:
        try:
            if (await link.read(unit, 4, address, 1))[0]:
                return True
        except RefusedError:
            continue
        except DeviceError:
            return True
    return False
