"""A SCADA export of the small town, from EPANET's own run and none of the twin's loop."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from pumptwin.twin.epanet.codes import Link, Node, Time
from pumptwin.twin.epanet.project import InpFile, Project
from support import TOWN, write_town

# Small enough a tank, and weak enough pumps, for one and two of them to run every day.
CONTROLLED = (
    TOWN.replace("0.5 6 20 0", "0.5 6 10 0")
    .replace("Curve 32 46", "Curve 17 46")
    .replace(
        "[TIMES]",
        """[CONTROLS]
 LINK P1 OPEN IF NODE Tank BELOW 3.5
 LINK P1 CLOSED IF NODE Tank ABOVE 5
 LINK P2 OPEN IF NODE Tank BELOW 3
 LINK P2 CLOSED IF NODE Tank ABOVE 4.5
[TIMES]""",
    )
)
STATION = {
    "file": "scada.csv",
    "levels": {"Tank": "Tank level"},
    "flows": {"P1+P2": "Station flow"},
    "running": {"P1": "P1 running", "P2": "P2 running"},
    "pressures": {"Suction": "Suction pressure", "Header": "Header pressure"},
    "power": {"P1+P2": "Station power"},
}
BANDS = {
    "tanks": {"Tank": {"setpoint": 4}},
    "pumps": {
        "P1": {"tank": "Tank", "start": 0.5, "stop": -1},
        "P2": {"tank": "Tank", "start": 1, "stop": -0.5},
    },
}


def with_curve(pump, *points, inp=CONTROLLED):
    rows = "".join(f" Own{pump} {flow} {head}\n" for flow, head in points)
    own = inp.replace(f"{pump} Suction Header HEAD Curve", f"{pump} Suction Header HEAD Own{pump}")
    return own.replace("[CURVES]\n", "[CURVES]\n" + rows)


def scada(inp=CONTROLLED, days=3, noise=0.0, minutes=5):
    """`noise` is the share for flows and power; pressures get ten times as much in metres."""
    rng, rows, seconds = np.random.default_rng(1), {}, 0
    with Project(InpFile("truth", inp)) as project:
        for step in (Time.HYDRAULIC_STEP, Time.REPORT_STEP):
            project.set_time(step, 60 * minutes)
        project.set_time(Time.DURATION, days * 86_400)
        project.call("openH")
        project.call("initH", 0)
        while seconds < days * 86_400:
            project.solve()
            if seconds % (60 * minutes) == 0:
                water = project.nodes(Node.HEAD) - project.nodes(Node.ELEVATION)
                flows, states = project.links(Link.FLOW), project.links(Link.STATUS, [4, 5])
                power = project.links(Link.ENERGY, [4, 5]).sum()
                rows[datetime(2022, 11, 7) + timedelta(seconds=seconds)] = {
                    "Tank level (m)": water[5] + rng.normal(0, noise / 4),
                    "Station flow (L/s)": flows[4:].sum() * rng.normal(1, noise),
                    "Station power (kW)": power * rng.normal(1, noise),
                    "Suction pressure (m)": water[0] + rng.normal(0, 10 * noise),
                    "Header pressure (m)": water[1] + rng.normal(0, 10 * noise),
                    "Cross flow (L/s)": flows[2],
                    "P1 flow (L/s)": flows[4],
                    "P2 flow (L/s)": flows[5],
                    "P1 running": states[0],
                    "P2 running": states[1],
                    "Pumps in use": states.sum(),
                    "Use (L/s)": project.nodes(Node.DEMAND)[2:4].sum(),
                }
            seconds += project.step()
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Time")


def write_recorded(folder, table, inp=CONTROLLED, records=STATION, **keys):
    """Write the model, the export and a scenario for both, and return the scenario's path."""
    path = write_town(folder, inp, **BANDS | {"records": records, "days": 3} | keys)
    table.to_csv(folder / "scada.csv", float_format="%.4f")
    return path
