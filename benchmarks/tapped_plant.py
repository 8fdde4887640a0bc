"""A site's simulator that can note each request: `tapped_plant.py SITE NOTES 0|1`.

The load never stands still, so that every cycle has new commands to write.
"""

import asyncio
import json
import math
import sys
import time
from pathlib import Path

from skerry_edge._site import load_site
from skerry_sim._plant import Conditions, Plant
from skerry_sim._server import server as _server


def conditions(site, time_s):
    peak_kw = 0.15 * sum(genset.rated_kw for genset in site.gensets)
    return Conditions(peak_kw * (0.85 + 0.15 * math.sin(time_s / 20)), 0.6)


def tap(site, notes):
    ports = {device.name: device.address.port for device in site.devices}

    def noting(method, is_request):
        def noted(self, unit, function, address, what=1):
            if is_request(function):
                row = [time.monotonic(), ports[self._names[unit]], unit, function, address, what]
                notes.write(json.dumps(row) + "\n")
            return method(self, unit, function, address, what)

        return noted

    units = _server._Units
    units.async_getValues = noting(units.async_getValues, lambda function: function <= 4)
    units.async_setValues = noting(units.async_setValues, lambda _: True)


async def main(site_file, notes_file, noting):
    site = load_site(site_file)
    plant = Plant(site, conditions(site, 0), soc=0.7)
    async with _server.serve(site, plant):
        with notes_file.open("w") as notes:
            if noting:
                tap(site, notes)
            start = last = time.monotonic()
            while True:
                await asyncio.sleep(0.1)
                notes.flush()
                now = time.monotonic()
                plant.set_conditions(conditions(site, now - start))
                plant.advance(now - last)
                last = now


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])))
