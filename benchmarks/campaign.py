"""200 days with faults and mismatch: one process, two, and a Dask cluster that loses a worker."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from common import SHARED
from distributed import Client, LocalCluster

from pumptwin.twin.scenario import built_ins

KEYS = """
start: 2022-02-01
days: 1
optimizer: {population: 24, generations: 40}
campaign:
  draws: 200
  vary:
    start: {from: 2022-02-01, to: 2022-12-20}
    mismatch.pump_head: {from: 0.9, to: 1.1}
    mismatch.demand: {from: 0.9, to: 1.1}
    mismatch.level_noise: {from: 0.0, to: 0.01}
  events:
    - {chance: 0.4, type: pump_trip, pump: [W1, E1, W2], duration: {from: 1h, to: 12h}}
    - {chance: 0.2, type: burst, node: [N11, N35], flow: {from: 10, to: 40}, duration: 4h}
    - {chance: 0.1, type: power_outage, duration: {from: 30min, to: 3h}}
"""


def campaign(scenario: Path, name: str, *flags: object, victim: int | None = None) -> list[bytes]:
    out, began = scenario.parent / name, time.perf_counter()
    command = [sys.executable, "-m", "pumptwin", "campaign", scenario, "--out", out, *flags]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as child:
        if victim:
            time.sleep(30)
            os.kill(victim, signal.SIGKILL)
        printed, _ = child.communicate()
    print(
        printed if name == "one" else "", f"{name}: {time.perf_counter() - began:.0f} s", flush=True
    )
    return [(out / file).read_bytes() for file in ("members.csv", "campaign.json", "junit.xml")]


def main(folder: Path, venues: list[str]) -> None:
    """The built-in zone's network, with measured demand and real prices."""
    demand = {"file": str(SHARED / "data/demand/bwdf_inflow.xlsx"), "column": "DMA 5 (L/s)"}
    keys = yaml.safe_load(built_ins()["zone"].read_text()) | yaml.safe_load(KEYS)
    keys["demand"] = demand | {"scale": 0.85}
    keys["prices"] = {"file": str(SHARED / "data/prices/entsoe_SE3_2022.csv")}
    scenario = folder / "campaign.yaml"
    scenario.write_text(yaml.safe_dump(keys))
    results = [
        campaign(scenario, name, "--workers", count)
        for count, name in enumerate(("one", "two"), 1)
        if name in venues
    ]
    if "dask" in venues:
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
        with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
            victim = min(client.run(os.getpid).values())
            address = cluster.scheduler_address
            results.append(campaign(scenario, "dask", "--scheduler", address, victim=victim))
    print("identical:", all(result == results[0] for result in results))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch), sys.argv[2:] or ["one", "two", "dask"])
