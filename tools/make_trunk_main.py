"""Write the built-in trunk main: a synthetic network and its scenario.

Run it from the repository's root: python tools/make_trunk_main.py
"""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from make_zone import demand_shape

WORKS_HEAD, LOW, HIGH, BRIM, SETPOINT, BAND = 300, 1.0, 5.8, 6.0, 3.6, 1.2
USUAL_INTERVAL = 6  # hours
LARGE_TOWN = 35  # L/s from which a town has a suburb
ZONE_MEAN = 70  # L/s in zone-demand.csv
INLET_RATIO = 2.4  # an inlet's flow over the mean flow that leaves its tank
AQUEDUCT = [1100, 1100, 1000, 900, 800, 700, 600]  # mm; each reach is 1.5 km


class Store(NamedTuple):
    """A service reservoir. It is pumped if it stands above what feeds it."""

    name: str
    feed: str
    floor: float
    demand: float
    """L/s, of its own consumers."""
    hours: float
    """How long the water between its limits lasts."""
    interval: int
    """Hours for which its inlet must stay on, or off."""
    place: tuple[int, int]


STORES = [
    Store("R01", "A1", 255, 60, 20, 6, (1, -2)),
    Store("R02", "A2", 345, 70, 22, 6, (2, 2)),
    Store("R03", "A3", 250, 45, 20, 6, (3, -2)),
    Store("R04", "A4", 360, 90, 22, 6, (4, 2)),
    Store("R05", "A5", 245, 50, 20, 6, (5, -2)),
    Store("R06", "A6", 335, 55, 22, 6, (6, 2)),
    Store("R07", "B2", 232, 40, 20, 6, (8, 2)),
    Store("R08", "B3", 230, 35, 20, 6, (9, -2)),
    Store("R09", "B4", 228, 30, 13, 3, (10, 2)),
    Store("R10", "R01", 320, 35, 22, 6, (1, -5)),
    Store("R11", "R02", 410, 25, 22, 6, (2, 5)),
    Store("R12", "R03", 205, 20, 20, 6, (3, -5)),
    Store("R13", "R04", 315, 25, 20, 6, (4, 5)),
    Store("R14", "R05", 325, 40, 22, 6, (5, -5)),
    Store("R15", "R06", 295, 8, 8, 1, (6, 5)),
    Store("R16", "R07", 290, 20, 22, 6, (8, 5)),
]
FLOORS = {store.name: store.floor for store in STORES}
OFFTAKES = {"A3": 15, "A5": 10, "A7": 12}  # L/s, straight from the aqueduct


def outflow(store: Store) -> float:
    return store.demand + sum(outflow(other) for other in STORES if other.feed == store.name)


def lift(store: Store) -> float:
    feed = FLOORS[store.feed] + SETPOINT if store.feed in FLOORS else WORKS_HEAD - 6
    return store.floor + SETPOINT - feed


def inlet(store: Store) -> str:
    return ("P" if lift(store) > 0 else "V") + store.name[1:]


def bore(flow: float, speed: float) -> int:
    """Return the mm, to the nearest 50, at which so many L/s run at so many m/s."""
    return 50 * round((4 * flow / 1000 / speed / np.pi) ** 0.5 * 20)


def add_mains(inp: dict[str, list[str]]) -> None:
    """The aqueduct, and a branch whose flow control valve cannot serve its three inlets at once."""
    for n, size in enumerate(AQUEDUCT, 1):
        name, before = f"A{n}", f"A{n - 1}" if n > 1 else "Works"
        inp["JUNCTIONS"].append(f"{name} 215 {OFFTAKES.get(name, 0)} industry")
        inp["PIPES"].append(f"Aqueduct{n} {before} {name} 1500 {size} 120")
        inp["COORDINATES"].append(f"{name} {1500 * n} 0")
    inp["VALVES"].append("BranchLimit A7 B1 500 FCV 250")
    for n in range(1, 5):
        inp["JUNCTIONS"].append(f"B{n} 205 0")
        inp["COORDINATES"].append(f"B{n} {max(1500 * (6 + n), 11000)} 0")
        if n > 1:
            inp["PIPES"].append(f"Branch{n} B{n - 1} B{n} 1000 500 120")


def add_store(inp: dict[str, list[str]], store: Store, level: float) -> None:
    name, link, flow = store.name, inlet(store), INLET_RATIO * outflow(store)
    size, area = bore(flow, 1.2), outflow(store) * 3.6 * store.hours / (HIGH - LOW)
    ground = min(store.floor, store.floor - lift(store)) - 15
    inp["TANKS"].append(
        f"{name} {store.floor} {level:.1f} 0 {BRIM} {2 * (area / np.pi) ** 0.5:.1f} 0"
    )
    suburb = store.demand / 5 if store.demand >= LARGE_TOWN else 0
    inp["JUNCTIONS"] += [
        f"{name}_in {ground:.0f} 0",
        f"{name}_out {ground:.0f} 0",
        f"{name}_town {store.floor - 40} {store.demand - suburb:g} homes",
    ]
    inp["PIPES"] += [
        f"{name}_feed {store.feed} {name}_in 100 {size} 120 0 CV",
        f"{name}_riser {name}_out {name} 700 {size} 120",
        f"{name}_supply {name} {name}_town 600 {bore(2 * store.demand, 1.2)} 120",
    ]
    if lift(store) > 0:
        opened = "OPEN"
        inp["PUMPS"].append(f"{link} {name}_in {name}_out HEAD {link}_head")
        inp["CURVES"].append(f"{link}_head {flow:.0f} {lift(store) + 3:.0f}")
    else:  # throttled to spend the head that there is to spare
        speed = flow / 1000 / (np.pi / 4 * (size / 1000) ** 2)
        opened = f"{(-lift(store) - 3) * 2 * 9.81 / speed**2:.0f}"
        inp["VALVES"].append(f"{link} {name}_in {name}_out {size} TCV {opened}")
    inp["CONTROLS"] += [
        f"LINK {link} {opened} IF NODE {name} BELOW {SETPOINT - BAND:.1f}",
        f"LINK {link} CLOSED IF NODE {name} ABOVE {SETPOINT + BAND:.1f}",
    ]
    x, y = 1500 * store.place[0], 500 * store.place[1]
    back = 200 * np.sign(y)
    spots = {"": (x, y), "_in": (x, y - 3 * back), "_out": (x, y - 2 * back), "_town": (x + 600, y)}
    if suburb:
        inp["JUNCTIONS"].append(f"{name}_suburb {store.floor - 35} {suburb:g} homes")
        inp["PIPES"].append(f"{name}_spur {name}_town {name}_suburb 400 {bore(2 * suburb, 1)} 120")
        spots["_suburb"] = (x + 1000, y)
    inp["COORDINATES"] += [f"{name}{part} {east} {north}" for part, (east, north) in spots.items()]


def network(rng: np.random.Generator) -> str:
    inp: dict[str, list[str]] = defaultdict(list)
    inp["TITLE"] = ["A synthetic trunk main. It is no real network."]
    # EPANET must meet a node before its links, and a link before its controls.
    inp |= {name: [] for name in ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES")}
    inp["RESERVOIRS"].append(f"Works {WORKS_HEAD}")
    add_mains(inp)
    for store in STORES:
        add_store(inp, store, SETPOINT + rng.uniform(-0.7, 0.7) * BAND)
    shapes = {"homes": demand_shape(False), "industry": np.repeat([0.7, 1.3, 1.3, 0.7], 6)}
    for name, shape in shapes.items():
        inp["PATTERNS"] += [
            f"{name} {' '.join(f'{v:.2f}' for v in six)}" for six in shape.reshape(4, 6)
        ]
    inp["ENERGY"] = ["Global Efficiency 75"]
    inp["TIMES"] = ["Duration 24:00", "Hydraulic Timestep 0:15", "Pattern Timestep 1:00"]
    inp["OPTIONS"] = ["Units LPS", "Headloss H-W"]
    inp["COORDINATES"].append("Works 0 0")
    inp["STATUS"] = [f"{inlet(store)} Closed" for store in STORES if rng.random() > 1 / INLET_RATIO]
    blocks = ("\n ".join([f"[{name}]", *lines]) for name, lines in inp.items())
    return "\n\n".join([*blocks, "[END]\n"])


def actuator(store: Store) -> str:
    keys = f"tank: {store.name}, start: {BAND}, stop: {-BAND}"
    if store.interval != USUAL_INTERVAL:
        keys += f", min_run_minutes: {store.interval}h, min_rest_minutes: {store.interval}h"
    return f"  {inlet(store)}: {{{keys}}}"


def scenario() -> str:
    def inlets(kind: str) -> str:
        return "\n".join(actuator(store) for store in STORES if inlet(store)[0] == kind)

    tanks = "\n".join(
        f"  {s.name}: {{limits: [{LOW}, {HIGH}], setpoint: {SETPOINT}}}" for s in STORES
    )
    demand = sum(store.demand for store in STORES) + sum(OFFTAKES.values())
    return f"""\
format: 1
title: A trunk main with 16 reservoirs (synthetic)
description: >-
  An aqueduct fills 16 reservoirs through pumps and valves that may switch only every few hours.
  The network, the demand and the tariff are all made up.
synthetic: true
network: pumptwin:trunk-main
start: 2024-03-04T06:00       # as the cheap hours end, so a day includes its refilling
days: 3
timezone: Africa/Johannesburg

demand: {{file: zone-demand.csv, scale: {demand / ZONE_MEAN:.1f}}}

prices:
  unit: ZAR/kWh
  table:
    - {{from: "07:00", to: "10:00", price: 3.0}}
    - {{from: "18:00", to: "20:00", price: 3.0}}
    - {{from: "06:00", to: "22:00", price: 1.3}}
    - {{price: 0.7}}

tanks:
{tanks}

pumps:                        # the baseline: a deadband over half of each reservoir's range
{inlets("P")}

valves:
{inlets("V")}

plc: {{min_run_minutes: {USUAL_INTERVAL}h, min_rest_minutes: {USUAL_INTERVAL}h}}

limits: {{min_pressure: 20}}

quality:
  chlorine: {{dose: 2.0, decay: 1.2}}    # mg/L at the works; per day
  min_chlorine: 0.2
  warm_up_days: 4

optimizer:
  method: trunk-main
"""


if __name__ == "__main__":
    Path("networks/trunk-main.inp").write_text(network(np.random.default_rng(1)))
    Path("scenarios/trunk-main.yaml").write_text(scenario())
