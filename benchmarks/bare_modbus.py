"""Repeats noted requests with pymodbus alone, a cycle a second: `bare_modbus.py NOTES CYCLES`.

Prints its CPU seconds for each cycle.
"""

import asyncio
import json
import sys
import time
from collections import defaultdict
from pathlib import Path

from pymodbus.client import AsyncModbusTcpClient


async def send(client, requests):
    for unit, function, address, what in requests:
        if function == 3:
            reply = await client.read_holding_registers(address, count=what, device_id=unit)
        elif function == 4:
            reply = await client.read_input_registers(address, count=what, device_id=unit)
        elif function == 6:
            reply = await client.write_register(address, what[0], device_id=unit)
        else:
            assert function == 16, function
            reply = await client.write_registers(address, what, device_id=unit)
        assert not reply.isError()


async def main(rows, cycles):
    buses = defaultdict(list)
    for _, port, *request in rows:
        buses[port].append(request)
    clients = {port: AsyncModbusTcpClient("127.0.0.1", port=port) for port in buses}
    for client in clients.values():
        await client.connect()
    began_s, cpu_s = time.monotonic(), time.process_time()
    for cycle in range(cycles):
        await asyncio.gather(
            *(
                send(
                    clients[port],
                    own[len(own) * cycle // cycles : len(own) * (cycle + 1) // cycles],
                )
                for port, own in buses.items()
            )
        )
        await asyncio.sleep(began_s + cycle + 1 - time.monotonic())
    print((time.process_time() - cpu_s) / cycles)


asyncio.run(main(json.loads(Path(sys.argv[1]).read_text()), int(sys.argv[2])))
