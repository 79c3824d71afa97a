"""Write the tutorial's synthetic SCADA export: the built-in zone with one worn pump.

EPANET runs it under the .inp's own controls, with none of the twin's loop in between.
Run it from the repository's root, after make_zone.py: python tools/make_scada.py
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from pumptwin.twin.epanet.codes import Link, Node, Time
from pumptwin.twin.epanet.project import InpFile, Project

FIRST_DAY, DAYS, LOG_SECONDS = datetime(2024, 2, 26), 14, 600
HEAD_LEFT, EFFICIENCY_LEFT = 0.90, 0.93  # of pump W1
BAR = 1e5 / 9806.65


def worn_zone() -> InpFile:
    text = Path("networks/zone.inp").read_text()
    curves = []
    for name, factor in (("West_head", HEAD_LEFT), ("West_efficiency", EFFICIENCY_LEFT)):
        points = (line.split()[1:] for line in text.splitlines() if line.startswith(f" {name} "))
        curves += [f" Worn_{name} {flow} {float(value) * factor}" for flow, value in points]
    for use in ("W1 West_in West_out HEAD ", "W1 EFFIC "):
        text = text.replace(use, use + "Worn_")
    return InpFile("worn", text.replace("[CURVES]", "\n".join(["[CURVES]", *curves])))


def log(project: Project, rng: np.random.Generator) -> dict[str, float]:
    def node(name: str, value: Node) -> float:
        return project.node(project.integer("getnodeindex", name), value)

    def link(name: str, value: Link) -> float:
        return project.link(project.integer("getlinkindex", name), value)

    def water(name: str, noise: float) -> float:
        return node(name, Node.HEAD) - node(name, Node.ELEVATION) + rng.normal(0, noise)

    row = {"Hill level (m)": round(water("Hill", 0.005), 3)}
    for station in ("West", "East"):
        pumps = [f"{station[0]}{n}" for n in (1, 2, 3)]
        flow, power = (sum(link(p, value) for p in pumps) for value in (Link.FLOW, Link.ENERGY))
        row[f"{'+'.join(pumps)} flow (m3/h)"] = round(3.6 * flow * rng.normal(1, 0.02), 1)
        row[f"{'+'.join(pumps)} power (kW)"] = round(power * rng.normal(1, 0.02), 1)
        for side in ("in", "out"):
            name = f"{station}_{side}"
            row[f"{name} pressure (bar)"] = round(water(name, 0.2) / BAR, 2)
        row |= {f"{pump} running": int(link(pump, Link.STATUS)) for pump in pumps}
    return row


def simulate(rng: np.random.Generator) -> pd.DataFrame:
    demand = pd.read_csv("scenarios/zone-demand.csv", index_col=0, parse_dates=True).iloc[:, 0]
    rows, seconds = {}, 0
    with Project(worn_zone()) as project:
        total = sum(project.number("getbasedemand", n, 1) for n in range(1, 36))
        project.set_time(Time.DURATION, DAYS * 86_400)
        project.set_time(Time.HYDRAULIC_STEP, 60)
        project.set_time(Time.REPORT_STEP, 60)
        project.call("openH")
        project.call("initH", 0)
        while seconds < DAYS * 86_400:
            now = FIRST_DAY + timedelta(seconds=seconds)
            project.call("setpatternvalue", 1, now.hour + 1, float(demand.asof(now) / total))
            project.solve()
            if seconds % LOG_SECONDS == 0:
                rows[f"{now:%d.%m.%Y %H:%M}"] = log(project, rng)
            seconds += project.step()
    return pd.DataFrame.from_dict(rows, orient="index")


if __name__ == "__main__":
    table = simulate(np.random.default_rng(1)).astype(str).replace(r"\.", ",", regex=True)
    table.iloc[1200, 0] = table.iloc[1500:1509, 1] = "Bad"  # as a historian marks lost values
    rows = table.to_csv(sep=";", index_label="Time", lineterminator="\n")
    title = "SYNTHETIC trend export. No real plant logged these values.\n\n"
    Path("scenarios/zone-scada.csv").write_text(title + rows)
