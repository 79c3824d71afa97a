"""Run `pumptwin shadow` against `pumptwin serve` on loopback, and check what it promises.

    python benchmarks/shadow.py learning [SCENARIO]    the site's pumps give 10% less head
    python benchmarks/shadow.py outage [SCENARIO]      a day without a line, and a kill
    python benchmarks/shadow.py memory [--days 90]

The scenario is the built-in zone, unless one is given. The exit status is 1 if a promise is broken.
It needs psutil.
"""

import argparse
import asyncio
import json
import sys
import tempfile
from asyncio.subprocess import DEVNULL, PIPE, Process
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from asyncua import Client, ua
from opcua_reconnect import Relay

from pumptwin.app.shadow.report import shadow_headline
from pumptwin.twin.results.store import RunStore

SMALL_SEARCH = ("--set=optimizer.population=12", "--set=optimizer.generations=4")
PATIENCE = 900.0  # s


@asynccontextmanager
async def pumptwin(folder: Path, *arguments: str) -> AsyncIterator[Process]:
    command = sys.executable, "-m", "pumptwin", *arguments, "--config-dir", str(folder / "config")
    process = await asyncio.create_subprocess_exec(*command, stdin=DEVNULL, stdout=PIPE)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()


async def line_with(text: str, process: Process) -> str:
    assert process.stdout
    async with asyncio.timeout(PATIENCE):
        async for line in process.stdout:
            if text in line.decode():
                return line.decode().strip()
    raise SystemExit(f"pumptwin ended before it said '{text}'.")


@asynccontextmanager
async def site(folder: Path, scenario: str, days: int, *options: str) -> AsyncIterator[str]:
    """Yield the URL of a site on its fixed settings. It would accept a write from anyone."""
    command = ["serve", scenario, "--method=none", f"--days={days}", f"--out={folder / 'site'}"]
    command += ["--no-console", "--opcua-port=0", "--allow-anonymous-writes", *options]
    async with pumptwin(folder, *command) as server:
        yield (await line_with("opc.tcp", server)).split()[-1]
        server.terminate()
        await server.communicate()


def shadow(folder: Path, scenario: str, url: str, days: int, options: Sequence[str] = ()) -> Any:
    command = ["shadow", scenario, "--connect", url, f"--days={days}", *options]
    return pumptwin(folder, *command, f"--out={folder / 'shadow'}", "--resume")


async def summary_of(process: Process, folder: Path) -> dict[str, Any]:
    await process.communicate()
    if process.returncode:
        raise SystemExit(f"pumptwin shadow ended with status {process.returncode}.")
    return json.loads((folder / "shadow" / "summary.json").read_text(encoding="utf-8"))


def commands_at_the_site(folder: Path) -> int:
    with RunStore.open(folder / "site" / "run.sqlite") as store:
        return len(store.requests("baseline"))


async def learning(folder: Path, scenario: str, days: int) -> bool:
    async with (
        site(folder, scenario, days, "--speed=max", "--set=mismatch.pump_head=0.9") as url,
        shadow(folder, scenario, url, days) as process,
    ):
        summary = await summary_of(process, folder)
    errors = [day["level_rmse"] for day in summary["shadow"]["days"]]
    print("Day-ahead level error: " + ", ".join(f"{error:.3f}" for error in errors))
    print(shadow_headline(summary))
    print(f"Commands in the site's record: {commands_at_the_site(folder)}")
    return errors[2] < errors[0] / 2 and not commands_at_the_site(folder)


async def outage(folder: Path, scenario: str, days: int) -> bool:
    relay = Relay()
    listener = await asyncio.start_server(relay.connect, "127.0.0.1", 0)
    relayed = f"opc.tcp://127.0.0.1:{listener.sockets[0].getsockname()[1]}/pumptwin"
    async with site(folder, scenario, days, "--paused") as url, Client(url, PATIENCE) as clock:
        relay.server_port = int(url.rpartition(":")[2].partition("/")[0])

        async def step(minutes: int) -> None:
            amount = ua.Variant(minutes, ua.VariantType.UInt32)
            await clock.get_node("ns=2;s=Sim").call_method("2:Step", amount)

        await step(700)
        async with shadow(folder, scenario, relayed, days, SMALL_SEARCH) as first:
            await line_with("plan", first)
            relay.is_down = True
            relay.cut()
            await line_with("No contact", first)
            await step(1500)
            relay.is_down = False
            await line_with("Reading", first)
            await asyncio.sleep(0.5)  # it is killed as it catches up
        await step(1000)
        async with shadow(folder, scenario, relayed, days, SMALL_SEARCH) as second:
            await line_with("Reading", second)
            await step(days * 1500)
            summary = await summary_of(second, folder)
    listener.close()
    recorded = pd.read_csv(folder / "shadow" / "site.csv", index_col="time")
    true = pd.read_csv(folder / "site" / "baseline.csv", index_col="time")[recorded.columns]
    same = np.isclose(recorded.reindex(true.index), true, rtol=1e-6, atol=1e-9)
    compared = summary["shadow"]["days_compared"]
    print(f"{same.size:,} values at the site, {np.sum(~same)} lost or changed; {compared} days")
    print(f"Commands in the site's record: {commands_at_the_site(folder)}")
    return same.all() and compared == days and not commands_at_the_site(folder)


async def memory(folder: Path, scenario: str, days: int) -> bool:
    # The built-in series end after a week, so the .inp's pattern and a tariff stand in.
    tariff = '{unit: EUR/kWh, table: [{from: "06:00", to: "22:00", price: 0.2}, {price: 0.1}]}'
    changes = "--set=demand=null", f"--set=prices={tariff}"
    sizes = []
    async with (
        site(folder, scenario, days, "--speed=max", *changes) as url,
        shadow(folder, scenario, url, days, [*changes, *SMALL_SEARCH]) as process,
    ):
        for _ in range(days + 1):
            await line_with("plan", process)
            sizes.append(psutil.Process(process.pid).memory_info().rss / 2**20)
        await summary_of(process, folder)
    shown = sorted({1, *range(10, days, 10), days})
    print("Memory in MiB: " + ", ".join(f"day {day} {sizes[day]:.1f}" for day in shown))
    return sizes[days] < 1.05 * sizes[days // 3]


def main() -> int:
    checks = {"learning": (learning, 4), "outage": (outage, 3), "memory": (memory, 90)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=checks)
    parser.add_argument("scenario", nargs="?", default="zone")
    parser.add_argument("--days", type=int)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the runs")
    chosen = parser.parse_args()
    check, days = checks[chosen.check]
    with tempfile.TemporaryDirectory() as scratch:
        folder = chosen.keep or Path(scratch)
        return int(not asyncio.run(check(folder, chosen.scenario, chosen.days or days)))


if __name__ == "__main__":
    sys.exit(main())
