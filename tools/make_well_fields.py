"""Write a synthetic city that pumping stations supply directly, with no tank.

From the repository's root:

    python tools/make_well_fields.py                  the built-in, networks/well-fields.inp
    python tools/make_well_fields.py milan OUT.inp    one with as many nodes and pumps as Milan

The pumps' patterns are the baseline: a duty list that goes round the stations, the most efficient
first, and for each hour the fewest pumps from its top that keep the limits with 5% more demand.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from make_zone import demand_shape, inp_text
from scipy.cluster.vq import kmeans2
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from pumptwin.twin.epanet.codes import FRESH_FLOWS, Link, Node, Option
from pumptwin.twin.epanet.project import InpFile, Project

MIN_PRESSURE, MAX_VELOCITY, ALLOWANCE = 25.0, 2.0, 0.05
PEAK_SHARE = 0.55  # of the pumps' rated flow, which the peak hour draws


class City(NamedTuple):
    side: int
    """Junctions along each side of the street grid."""
    block: float
    """m between them."""
    main_every: int
    """Every so many streets carry a main."""
    main_bore: int
    stations: int
    pumps: int
    pump_flow: float
    """L/s, rated, of a middling pump."""


CITIES = {
    "small": City(13, 300, 4, 300, 3, 10, 45),
    "built-in": City(25, 220, 6, 350, 6, 20, 60),
    "milan": City(164, 80, 12, 600, 29, 95, 220),
}


def streets(city: City, rng: np.random.Generator) -> list[str]:
    """Every main, a random tree of side streets, and enough more for 1.19 pipes a junction."""
    grid = np.arange(city.side**2).reshape(city.side, city.side)
    lines = np.vstack([grid, grid.T])
    starts, ends = lines[:, :-1].ravel(), lines[:, 1:].ravel()
    is_main = np.tile(np.arange(city.side) % city.main_every == city.main_every // 2, 2)
    is_main = is_main.repeat(city.side - 1)
    weights = np.where(is_main, 0.5, rng.uniform(1, 2, len(starts)))
    tree = minimum_spanning_tree(coo_array((weights, (starts, ends)), shape=(grid.size,) * 2))
    laid = is_main | (tree[starts, ends] > 0)
    laid[rng.permutation(np.flatnonzero(~laid))[: round(1.185 * grid.size) - laid.sum()]] = True
    bores = np.where(is_main, city.main_bore, rng.choice([125, 150, 200], len(starts)))
    return [
        f"L{n} J{starts[n]} J{ends[n]} {city.block} {bores[n]} 110" for n in np.flatnonzero(laid)
    ]


def sections(city: City, rng: np.random.Generator) -> dict[str, list[str]]:
    rows, columns = np.divmod(np.arange(city.side**2), city.side)
    places = np.column_stack([columns, rows]) * city.block
    east, north = places.T / places.max()
    ground = 108 + 6 * (north - east) + 1.5 * np.sin(7 * east) * np.cos(5 * north)
    density = rng.uniform(0.5, 1.5, len(places)) * (1.5 - np.hypot(east - 0.5, north - 0.5))
    shape = demand_shape(weekend=False)
    mean_demand = PEAK_SHARE * city.pumps * city.pump_flow / shape.max()
    demands = mean_demand * density / density.sum()
    model = {
        "TITLE": ["A synthetic city on well fields. It is no real network."],
        "JUNCTIONS": [f"J{n} {z:.1f} {demands[n]:.3f} homes" for n, z in enumerate(ground)],
        "RESERVOIRS": [],
        "PIPES": streets(city, rng),
        "PUMPS": [],
        "PATTERNS": pattern("homes", [f"{value:.2f}" for value in shape]),
        "CURVES": [],
        "ENERGY": [],
        "TIMES": ["Duration 24:00", "Hydraulic Timestep 1:00", "Pattern Timestep 1:00"],
        "OPTIONS": ["Units LPS", "Headloss H-W"],
        "COORDINATES": [f"J{n} {x:g} {y:g}" for n, (x, y) in enumerate(places)],
    }
    on_main = np.array([rows, columns]) % city.main_every == city.main_every // 2
    crossings = np.flatnonzero(on_main.all(axis=0))
    centres, _ = kmeans2(places.astype(float), city.stations, minit="++", seed=rng)
    sizes = np.bincount(np.arange(city.pumps) % city.stations)
    for number, (centre, size) in enumerate(zip(centres, rng.permutation(sizes), strict=True), 1):
        node = crossings[np.hypot(*(places[crossings] - centre).T).argmin()]
        crossings = crossings[crossings != node]
        name, (x, y) = f"S{number}", places[node] + city.block / 2
        model["JUNCTIONS"].append(f"{name} {ground[node]:.1f} 0")
        model["RESERVOIRS"].append(f"{name}_wells {ground[node] - rng.uniform(2, 6):.1f}")
        model["PIPES"].append(f"{name}_delivery {name} J{node} 150 {city.main_bore + 200} 130")
        model["COORDINATES"] += [f"{name} {x:g} {y:g}", f"{name}_wells {x + 30:g} {y + 30:g}"]
        add_pumps(model, name, size, 156 - ground[node], city, rng)
    return model


def add_pumps(
    model: dict[str, list[str]],
    station: str,
    count: int,
    lift: float,
    city: City,
    rng: np.random.Generator,
) -> None:
    """Two like duty pumps, a small one and perhaps a large one, each kind with its own age."""
    for kind, letters, size in (("duty", "ab", 1.0), ("small", "c", 0.6), ("large", "d", 1.4)):
        if not (letters := [letter for letter in letters if letter in "abcd"[:count]]):
            continue
        flow, head = city.pump_flow * size * rng.uniform(0.85, 1.15), lift * rng.uniform(0.94, 1.06)
        best, curve = rng.uniform(68, 82), f"{station}_{kind}"
        model["CURVES"] += [
            f"{curve} {q * flow:.0f} {h * head:.1f}" for q, h in ((0, 1.3), (1, 1), (1.6, 0.5))
        ] + [
            f"{curve}_eff {q * flow:.0f} {best * (1 - 0.9 * (1 - q) ** 2):.1f}"
            for q in (0.1, 0.4, 0.7, 1, 1.3, 1.6)
        ]
        for pump in (station + letter for letter in letters):
            model["PUMPS"].append(f"{pump} {station}_wells {station} HEAD {curve}")
            model["ENERGY"].append(f"PUMP {pump} EFFIC {curve}_eff")


def pattern(name: str, values: list[str]) -> list[str]:
    return [f"{name} {' '.join(values[hour : hour + 12])}" for hour in (0, 12)]


def add_baseline(model: dict[str, list[str]], city: City) -> None:
    with Project(InpFile("city", inp_text(model))) as project:
        names = [line.split()[0] for line in model["PUMPS"]]
        links = [project.integer("getlinkindex", name) for name in names]
        curves = (project.curve(int(project.link(n, Link.EFFICIENCY_CURVE))) for n in links)
        merit = np.argsort([-curve[:, 1].max() for curve in curves], kind="stable")
        stations = [names[pump][:-1] for pump in merit]
        rounds = [stations[:place].count(station) for place, station in enumerate(stations)]
        places = np.argsort(merit[np.argsort(rounds, kind="stable")])
        shape, ground = project.pattern(1), project.nodes(Node.ELEVATION)
        pipes = len(model["PIPES"])
        areas = np.pi / 4 * (project.links(Link.DIAMETER)[:pipes] / 1000) ** 2
        project.call("openH")
        project.call("initH", FRESH_FLOWS)

        def holds(count: int) -> bool:
            for link, place in zip(links, places, strict=True):
                project.set_link(link, Link.SETTING, place < count)
            project.solve()
            pressure = (project.nodes(Node.HEAD) - ground)[: city.side**2].min()
            velocity = (abs(project.links(Link.FLOW)[:pipes]) / 1000 / areas).max()
            return pressure >= MIN_PRESSURE and velocity <= MAX_VELOCITY

        counts, count = np.zeros(24, int), 1
        for hour in np.argsort(shape):
            project.call(
                "setoption", Option.DEMAND_MULTIPLIER, (1 + ALLOWANCE) * shape[hour] / shape[0]
            )
            counts[hour] = count = next(n for n in range(count, city.pumps + 1) if holds(n))
    for pump, (name, place) in enumerate(zip(names, places, strict=True)):
        model["PUMPS"][pump] += f" PATTERN {name}"
        model["PATTERNS"] += pattern(name, [str(int(place < count)) for count in counts])


def network(name: str, seed: int = 1) -> str:
    model = sections(CITIES[name], np.random.default_rng(seed))
    add_baseline(model, CITIES[name])
    return inp_text(model)


if __name__ == "__main__":
    city, path = sys.argv[1:] or ("built-in", "networks/well-fields.inp")
    Path(path).write_text(network(city))
