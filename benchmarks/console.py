"""The control cycle under 50 live clients, five-year queries and a running plan, all at once."""

import asyncio
import json
import statistics
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import httpx
from dongji import YEAR_S, fill_log, served, simulated, write_site

CLIENTS = 50
SECONDS = 60


async def measure(http, crowd):
    """Returns each cycle's length, and the seconds that each kind of query took."""
    cycles, queries, plans = {}, {"history": [], "savings": [], "history.csv": []}, []
    period = {"start": datetime.fromtimestamp(time.time() - 5 * YEAR_S, UTC).isoformat()}

    async def watch(first):
        async with client.stream("GET", "/api/v1/stream") as reply:
            async for line in reply.aiter_lines():
                if line and first:
                    status = json.loads(line[6:])
                    cycles[status["cycle"]] = status["cycle_ms"]

    async def ask():
        while True:
            for path, taken in queries.items():
                start = time.perf_counter()
                step = {"step": "1h"} if path.endswith("csv") else {}
                (await client.get(f"/api/v1/{path}", params=period | step)).raise_for_status()
                taken.append(time.perf_counter() - start)

    async def plan():
        while True:
            if (state := (await client.get("/api/v1/plan")).json()["state"]) != "running":
                plans.append(state)
                (await client.post("/api/v1/plan", json={})).raise_for_status()
            await asyncio.sleep(0.5)

    keys = {"base_url": http.base_url, "headers": http.headers, "trust_env": False, "timeout": 120}
    async with httpx.AsyncClient(**keys) as client, asyncio.TaskGroup() as group:
        work = [watch(True), *([ask(), plan()] if crowd else [])]
        work += [watch(False) for _ in range((CLIENTS - 1) * crowd)]
        tasks = list(map(group.create_task, work))
        await asyncio.sleep(SECONDS if crowd else SECONDS / 4)
        for task in tasks:
            task.cancel()
    return list(cycles.values()), queries, plans[1:]


with tempfile.TemporaryDirectory() as folder:
    site_file = write_site(Path(folder))
    fill_log(site_file, days=5 * 365)
    print(f"The log holds {Path(folder, 'data/log.sqlite').stat().st_size / 1e9:.2f} GB.")
    with simulated(site_file), served(site_file) as (_, http):
        for crowd in (False, True):
            missed = http.get("/api/v1/status").json()["missed_cycles"]
            cycles, queries, plans = asyncio.run(measure(http, crowd))
            missed = http.get("/api/v1/status").json()["missed_cycles"] - missed
            print(
                f"{'Crowded' if crowd else 'Quiet'}: {len(cycles)} cycles, {missed} missed; median "
                f"{statistics.median(cycles):.0f} ms, longest {max(cycles):.0f} ms."
            )
        for path, taken in queries.items():
            print(
                f"Five years of {path}: median {statistics.median(taken):.2f} s, longest "
                f"{max(taken):.2f} s."
            )
        print(f"Plans that ended meanwhile: {plans}")
