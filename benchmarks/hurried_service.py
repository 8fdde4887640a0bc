"""The whole service and a faulty plant, over sockets but in virtual time.

`hurried_service.py SITE CYCLES` prints a JSON line of its own size after each tenth of them.
"""

import asyncio
import gc
import json
import math
import os
import random
import selectors
import sys
import time
from collections import Counter
from pathlib import Path

from pymodbus.server import ModbusTcpServer
from tapped_plant import conditions

from skerry_edge._api import listen
from skerry_edge._service import run_service
from skerry_edge._site import load_site
from skerry_sim._plant import Plant
from skerry_sim._server import serve

FAULTS = ("silence", "dead bus", "hang-up", "noise", "trip", "manual")


class Hurry(selectors.DefaultSelector):
    """Moves the clocks on in place of waiting. On loopback, what was sent is there at once."""

    def __init__(self):
        super().__init__()
        self.skipped_s = 0.0
        monotonic, wall = time.monotonic, time.time
        time.monotonic = lambda: monotonic() + self.skipped_s
        time.time = lambda: wall() + self.skipped_s

    def select(self, timeout=None):
        if not (ready := super().select(0)):
            self.skipped_s += timeout or 0.0
        return ready


async def run_plant(site, plant):
    start = last = time.monotonic()
    while True:
        await asyncio.sleep(0.5)
        now = time.monotonic()
        sun = max(math.sin(2 * math.pi * (now - start) / 86400), 0.0)
        plant.set_conditions(conditions(site, now - start)._replace(pv_kw_per_kw=sun))
        plant.advance(now - last)
        last = now


async def make_faults(site, plant, silent, tally):
    rng = random.Random(1)
    servers = [x for x in gc.get_objects() if isinstance(x, ModbusTcpServer)]
    while True:
        await asyncio.sleep(rng.uniform(30, 210))
        tally[fault := rng.choice(FAULTS)] += 1
        device, genset = rng.choice(site.devices), plant.units[rng.choice(site.gensets).name]
        connections = list(rng.choice(servers).active_connections.values())
        if fault == "silence":
            silent.add(device.name)
        elif fault == "dead bus":
            silent.update(d.name for d in site.devices if d.address == device.address)
        elif fault == "trip":
            genset.trip()
        genset.auto = fault != "manual"
        for connection in connections:
            if fault == "hang-up":
                connection.close()
            elif fault == "noise":
                connection.send(rng.randbytes(20))
        await asyncio.sleep(rng.uniform(5, 55))
        silent.clear()
        genset.auto = True


async def main(site_file, cycles):
    site, stop, silent, tally = load_site(site_file), asyncio.Event(), set(), Counter()
    plant = Plant(site, conditions(site, 0), soc=0.7)

    def on_cycle(outcome):
        if outcome.cycle % (cycles // 10) == 0:
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            size = {
                "cycle": outcome.cycle,
                "resident_mb": pages * os.sysconf("SC_PAGE_SIZE") / 1e6,
                "blocks": sys.getallocatedblocks(),
                "files": len(list(Path("/proc/self/fd").iterdir())),
                "faults": tally.total(),
            }
            print(json.dumps(size), flush=True)
        if outcome.cycle >= cycles:
            stop.set()

    async with serve(site, plant, silent=silent), asyncio.TaskGroup() as group:
        work = (run_plant(site, plant), make_faults(site, plant, silent, tally))
        tasks = list(map(group.create_task, work))
        with listen(site.api.host, site.api.port, "") as listener:
            await run_service(site, site_file, listener, stop, on_cycle)
        for task in tasks:
            task.cancel()


with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(Hurry())) as runner:
    runner.run(main(Path(sys.argv[1]), int(sys.argv[2])))
