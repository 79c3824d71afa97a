"""Synthetic networks of several tanks at random lifts, with the lifts known for hand checks."""

import random
from typing import NamedTuple

GPM, FEET, INCHES = 15.850323, 1 / 0.3048, 1 / 25.4
EFFICIENCY = 0.75
LIMITS, START_LEVEL = (1.0, 4.5), 3.0


class Zone(NamedTuple):
    """A pump, its tank and a consumer. It draws from the tank of zone `source`, or the well."""

    floor: float
    demand: float
    diameter: float
    source: int | None


def random_zones(seed):
    rng, zones = random.Random(seed), []
    for _ in range(rng.choice([2, 3])):
        source = rng.choice([None, *range(len(zones))])
        below = 0 if source is None else zones[source].floor
        zones.append(
            Zone(below + rng.uniform(20, 90), rng.uniform(4, 12), rng.uniform(10, 16), source)
        )
    return zones


def throughput(zones, number):
    """L/s: a zone's demand and that of all zones above it."""
    above = (throughput(zones, n) for n, zone in enumerate(zones) if zone.source == number)
    return zones[number].demand + sum(above)


def as_inp(zones, us_units=False, district=False):
    """With `district`, a large town that lives on a reservoir of its own is added."""
    flow, length, bore = (GPM, FEET, INCHES) if us_units else (1, 1, 1)
    lines = {name: [] for name in ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "CURVES")}

    def pipe(name, start, end):
        lines["PIPES"].append(f"{name} {start} {end} {50 * length} {500 * bore} 140")

    lines["RESERVOIRS"].append("Well 0")
    for n, zone in enumerate(zones):
        source = "Well" if zone.source is None else f"T{zone.source}"
        below = 0 if zone.source is None else zones[zone.source].floor + START_LEVEL
        sizes = (zone.floor, START_LEVEL, 0, 5, zone.diameter)
        lines["TANKS"].append(f"T{n} {' '.join(str(size * length) for size in sizes)} 0")
        lines["JUNCTIONS"] += [f"Out{n} 0 0", f"Town{n} 0 {zone.demand * flow} day"]
        pipe(f"Up{n}", f"Out{n}", f"T{n}")
        pipe(f"Down{n}", f"T{n}", f"Town{n}")
        lines["PUMPS"].append(f"P{n} {source} Out{n} HEAD C{n}")
        lift = zone.floor + START_LEVEL - below
        lines["CURVES"].append(f"C{n} {3 * throughput(zones, n) * flow} {lift * length}")
    if district:
        lines["RESERVOIRS"].append(f"Lake {80 * length}")
        lines["JUNCTIONS"].append(f"Elsewhere 0 {150 * flow} day")
        pipe("Aqueduct", "Lake", "Elsewhere")
    text = "".join(f"[{name}]\n" + "\n".join(rows) + "\n" for name, rows in lines.items())
    return (
        f"{text}[PATTERNS]\nday 0.5 1.3 1.0 1.2\n[TIMES]\nPattern Timestep 6:00\n"
        f"[ENERGY]\nGlobal Efficiency {100 * EFFICIENCY}\n"
        f"[OPTIONS]\nUnits {'GPM' if us_units else 'LPS'}\nAccuracy 0.00001\n"
    )


def scenario_keys(zones):
    """The blocks for `write_town` that put each pump on a band around its tank's first level."""
    numbers = range(len(zones))
    return {
        "tanks": {f"T{n}": {"limits": list(LIMITS), "setpoint": START_LEVEL} for n in numbers},
        "pumps": {f"P{n}": {"tank": f"T{n}", "start": 0.4, "stop": -0.4} for n in numbers},
        "limits": None,
        "optimizer": {"population": 16, "generations": 12, "evaluator": "table"},
    }
