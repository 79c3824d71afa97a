"""Load `pumptwin serve` on loopback: time to ready, lost minutes, latencies and memory.

    python benchmarks/opcua_load.py [--clients 20] [--minutes 60] [--days 30] [--writes 1000]

It starts its own servers, and needs psutil.
"""

import argparse
import asyncio
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from datetime import datetime, timedelta
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from asyncua import Client, Node, ua

from pumptwin.app.runs.batch import load_case
from pumptwin.opcua.catalogue import Catalogue
from pumptwin.twin.users import Users

USER, PASSWORD = "bench", os.urandom(12).hex()  # an instructor, who may see every tag


@contextmanager
def server(*options: str) -> Iterator[tuple[str, int]]:
    """Yield the URL and the process ID of a paused server."""
    with tempfile.TemporaryDirectory() as folder:
        Users(Path(folder, "users.json")).add(USER, "instructor", PASSWORD)
        command = [sys.executable, "-m", "pumptwin", "serve", "--paused", "--opcua-port", "0"]
        command += ["--console-port", "0", "--config-dir", folder, "--out", f"{folder}/run"]
        flags, began = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0), time.perf_counter()
        with subprocess.Popen(
            [*command, *options], stdout=subprocess.PIPE, text=True, creationflags=flags
        ) as process:
            try:
                assert process.stdout
                url = process.stdout.readline().split()[-1]
                print(f"Ready in {time.perf_counter() - began:.1f} s", flush=True)
                yield url, process.pid
            finally:
                process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
                process.communicate()


def connect(url: str, password: str = PASSWORD) -> Client:
    client = Client(url, timeout=600, watchdog_intervall=60)
    client.session_timeout = 600_000
    client.set_user(USER)
    client.set_password(password)
    return client


def tag(client: Client, name: str) -> Node:
    return client.get_node(f"ns=2;s={name}")


async def step(client: Client, minutes: int) -> None:
    await tag(client, "Sim").call_method("2:Step", ua.Variant(minutes, ua.VariantType.UInt32))


class Tally:
    def __init__(self) -> None:
        self.updates = 0
        self.minutes: set[datetime] = set()

    def datachange_notification(self, node: Node, value: Any, _: object) -> None:
        self.updates += 1
        if node.nodeid.Identifier == "Sim.Time":
            self.minutes.add(value)


def subscribers(url: str, password: str, names: list[str], count: int, pipe: Connection) -> None:
    """Run in a process of their own, so that their decoding is not counted as latency."""

    async def listen() -> list[Tally]:
        tallies = [Tally() for _ in range(count)]
        async with AsyncExitStack() as stack:
            for tally in tallies:
                client = await stack.enter_async_context(connect(url, password))
                subscription = await client.create_subscription(500, tally)
                nodes = [tag(client, name) for name in names]
                await subscription.subscribe_data_change(nodes, queuesize=100)
            pipe.send("subscribed")
            await asyncio.to_thread(pipe.recv)
        return tallies

    pipe.send(asyncio.run(listen()))


@contextmanager
def audience(url: str, count: int) -> Iterator[list[Tally]]:
    """Yield a list that holds each client's tally afterwards."""
    names, tallies = list(Catalogue.of(load_case("zone")).tags), []
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    arguments = url, PASSWORD, names, count, theirs
    context.Process(target=subscribers, args=arguments, daemon=True).start()
    theirs.close()
    ours.recv()
    print(f"Clients subscribed to all {len(names)} tags: {count}", flush=True)
    yield tallies
    time.sleep(2)  # the last minute is on its way
    ours.send("done")
    tallies += ours.recv()


async def timed_reads(url: str, minutes: int) -> tuple[datetime, dict[bool, list[float]]]:
    """Return the first minute, and the reads' times in ms by whether a plan was being made."""
    async with connect(url) as client:
        watched = [tag(client, name) for name in ("Optimizer.State", "Sim.Time")]
        await step(client, 0)
        first = now = await watched[1].read_value()
        await tag(client, "Sim.Paused").write_value(False)
        times: dict[bool, list[float]] = {False: [], True: []}
        gc.freeze()
        while now < first + timedelta(minutes=minutes):
            began = time.perf_counter()
            state, now = await client.read_values(watched)
            times[state == "Planning"].append(1000 * (time.perf_counter() - began))
            await asyncio.sleep(0.01)
        await step(client, 0)
    return first, times


def under_load(clients: int, minutes: int) -> None:
    with (
        server("--speed", "60", "--set", "optimizer.replan_every=15") as (url, _),
        audience(url, clients) as tallies,
    ):
        first, times = asyncio.run(timed_reads(url, minutes))
    due = {first + timedelta(minutes=n) for n in range(minutes + 1)}
    lost, updates = sum(len(due - t.minutes) for t in tallies), sum(t.updates for t in tallies)
    print(f"{minutes} minutes at 60 times real time: {updates} updates, {lost} minutes lost")
    for label, reads in (("between plans", times[False]), ("while planning", times[True])):
        if reads:
            median, most, worst = np.percentile(reads, [50, 99, 100])
            figures = f"median {median:.1f} ms, 99% {most:.1f} ms, worst {worst:.1f} ms"
            print(f"{len(reads)} reads {label}: {figures}")


async def timed_writes(url: str, count: int) -> list[float]:
    """Return the times, in ms, of writes that both began and ended while a plan was being made."""
    async with connect(url) as client:
        state, mode = tag(client, "Optimizer.State"), tag(client, "Pumps.E1.Mode")
        await tag(client, "Sim.Paused").write_value(False)
        times: list[float] = []
        while len(times) < count and not await tag(client, "Sim.Finished").read_value():
            before, began = await state.read_value(), time.perf_counter()
            if before == "Planning":
                await mode.write_value(ua.Variant(0, ua.VariantType.Int32))
                took = 1000 * (time.perf_counter() - began)
                if await state.read_value() == "Planning":
                    times.append(took)
            await asyncio.sleep(0.02)
    return times


def writes_while_planning(count: int) -> None:
    for label, change in (("table", "replan_every=60"), ("EPANET", "evaluator=epanet")):
        with server("--speed", "max", "--set", f"optimizer.{change}") as (url, _):
            times = asyncio.run(timed_writes(url, count))
        median, most, worst = np.percentile(times, [50, 99, 100])
        figures = f"median {median:.1f} ms, 99% {most:.1f} ms, worst {worst:.1f} ms"
        print(f"{len(times)} writes while planning with the {label} evaluator: {figures}")


def memory(days: int) -> None:
    async def run(url: str, process: psutil.Process) -> list[float]:
        sizes = []
        async with connect(url) as client:
            for _ in range(days):
                for _ in range(24):
                    await step(client, 60)
                sizes.append(process.memory_info().rss / 2**20)
        return sizes

    # The built-in series end after a week, so the .inp's pattern and a flat price stand in. The
    # extra day keeps the report, which is written at the end, out of the figures.
    changes = ["demand=null", "prices={unit: EUR/kWh, table: [{price: 0.2}]}"]
    changes += ["optimizer.population=24", "optimizer.generations=25"]
    options = ["--days", str(days + 1), *(f"--set={change}" for change in changes)]
    with server(*options) as (url, pid), audience(url, 1):
        sizes = asyncio.run(run(url, psutil.Process(pid)))
    shown = sorted({1, *range(5, days, 5), days})
    print("Memory in MiB: " + ", ".join(f"day {day} {sizes[day - 1]:.1f}" for day in shown))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--minutes", type=int, default=60, help="of the load test; 0 skips it")
    parser.add_argument("--days", type=int, default=30, help="of the memory test; 0 skips it")
    parser.add_argument("--writes", type=int, default=1000, help="while planning; 0 skips it")
    chosen = parser.parse_args()
    if chosen.minutes:
        under_load(chosen.clients, chosen.minutes)
    if chosen.writes:
        writes_while_planning(chosen.writes)
    if chosen.days:
        memory(chosen.days)
