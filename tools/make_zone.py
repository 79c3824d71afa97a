"""Write the built-in zone's network and its synthetic demand and prices.

Run it from the repository's root: python tools/make_zone.py
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

ROWS, COLUMNS, SPACING = 5, 7, 350
FIRST_DAY, DAYS = datetime(2024, 2, 5), 38  # four weeks of history before the run
HOURS = np.arange(24) + 0.5


def bump(centre: float, width: float) -> np.ndarray:
    distance = (HOURS - centre + 12) % 24 - 12
    return np.exp(-0.5 * (distance / width) ** 2)


def demand_shape(weekend: bool) -> np.ndarray:
    morning = bump(9.5, 1.9) * 0.75 if weekend else bump(7.3, 1.3) * 0.9
    shape = 0.4 + morning + 0.55 * bump(13, 3.5) + 0.75 * bump(19.3, 2.0)
    return shape / shape.mean()


def network(rng: np.random.Generator) -> str:
    grid = [(row, column) for row in range(ROWS) for column in range(COLUMNS)]
    shares = rng.uniform(0.5, 1.5, len(grid))
    junctions, pipes, places, tags = [], [], [], []
    for (row, column), share in zip(grid, 70 * shares / shares.sum(), strict=True):
        name, ground = f"N{row}{column}", 34 + 3.2 * row + 3 * np.sin(column)
        junctions.append(f"{name} {ground:.1f} {share:.3f} homes")
        places.append(f"{name} {column * SPACING} {row * SPACING}")
        tags.append(f"NODE {name} {'west' if column <= COLUMNS // 2 else 'east'}")
        if column + 1 < COLUMNS:
            size = 300 if row == 2 else 150
            pipes.append(f"A{row}{column} {name} N{row}{column + 1} {SPACING} {size} 120")
        if row + 1 < ROWS:
            size = 350 if column == 3 and row >= 2 else 150
            pipes.append(f"B{row}{column} {name} N{row + 1}{column} {SPACING} {size} 120")
    pumps, energy = [], []
    for station, side, node in (("West", -1, "N20"), ("East", 1, "N26")):
        junctions += [f"{station}_in 20 0", f"{station}_out 20 0"]
        pipes.append(f"{station}_suction {station}_main {station}_in 40 400 130")
        pipes.append(f"{station}_delivery {station}_out {node} 500 300 130")
        for n, part in enumerate(("out", "in", "main")):
            places.append(f"{station}_{part} {1050 + side * (1400 + 200 * n)} 700")
        for n in (1, 2, 3):
            pumps.append(f"{station[0]}{n} {station}_in {station}_out HEAD {station}_head")
            energy.append(f"PUMP {station[0]}{n} EFFIC {station}_efficiency")
    curves = {
        "West_head": [(0, 66), (42, 52), (70, 30)],
        "East_head": [(0, 64), (32, 50), (54, 29)],
        "West_efficiency": [(10, 38), (28, 70), (44, 79), (58, 72), (72, 50)],
        "East_efficiency": [(8, 36), (21, 66), (33, 75), (44, 69), (56, 48)],
    }
    sections = {
        "TITLE": ["A synthetic boosted zone. It is no real network."],
        "JUNCTIONS": junctions,
        "RESERVOIRS": ["West_main 38", "East_main 39.5"],
        "TANKS": ["Hill 80 4.2 0.4 6 34 0"],
        "PIPES": [*pipes, "Riser N43 Hill 400 400 130"],
        "PUMPS": pumps,
        "TAGS": tags,
        "STATUS": [f"{pump.split()[0]} Closed" for pump in pumps],
        "PATTERNS": [
            f"homes {' '.join(f'{v:.2f}' for v in six)}"
            for six in demand_shape(False).reshape(4, 6)
        ],
        "CURVES": [f"{name} {x} {y}" for name, points in curves.items() for x, y in points],
        "CONTROLS": [
            f"LINK {pump} {action} IF NODE Hill {side} {level}"
            for pump, on, off in (("W1", 4.5, 5.3), ("E1", 4.2, 5.0), ("W2", 3.8, 4.6))
            for action, side, level in (("OPEN", "BELOW", on), ("CLOSED", "ABOVE", off))
        ],
        "ENERGY": energy,
        "TIMES": ["Duration 24:00", "Hydraulic Timestep 0:15", "Pattern Timestep 1:00"],
        "OPTIONS": ["Units LPS", "Headloss H-W"],
        "COORDINATES": [*places, "Hill 1050 1750"],
    }
    return inp_text(sections)


def inp_text(sections: dict[str, list[str]]) -> str:
    blocks = ("\n ".join([f"[{name}]", *lines]) for name, lines in sections.items())
    return "\n\n".join([*blocks, "[END]\n"])


def series(rng: np.random.Generator) -> tuple[list[str], list[str]]:
    demand = ["time,Synthetic demand (L/s)"]
    prices = ["time,Synthetic price (EUR/MWh)"]
    weather = market = 0.0
    for number in range(DAYS):
        day = FIRST_DAY + timedelta(number)
        weekend = day.weekday() >= 5
        weather, market = 0.7 * weather + rng.normal(0, 0.025), 0.6 * market + rng.normal(0, 0.22)
        flows = 70 * demand_shape(weekend) * (1 + weather + rng.normal(0, 0.025, 24))
        peaks = (0.35 if weekend else 1) * (65 * bump(8.3, 1.6) + 85 * bump(18.6, 1.8))
        sun = rng.uniform(0, 55) * bump(13, 2.2)
        level = np.exp(market) * (62 + peaks + 18 * bump(13, 5)) - sun + rng.normal(0, 2.5, 24)
        for hour in range(24):
            stamp = f"{day + timedelta(hours=hour):%Y-%m-%d %H:%M}"
            demand.append(f"{stamp},{flows[hour]:.1f}")
            prices.append(f"{stamp},{level[hour]:.2f}")
    return demand, prices


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    Path("networks/zone.inp").write_text(network(generator))
    for kind, lines in zip(("demand", "prices"), series(generator), strict=True):
        Path(f"scenarios/zone-{kind}.csv").write_text("\n".join(lines) + "\n")
