"""Every control strategy on the reference week, and the five timetable encodings on Anytown.

python benchmarks/strategies.py OUT_DIR [week] [encodings] [anytown]
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, ZONE_WEEK

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from plain_epanet import plain_run

ANYTOWN = SHARED / "scenarios" / "anytown.yaml"
out, parts = Path(sys.argv[1]), sys.argv[2:] or ["week", "encodings", "anytown"]


def pumptwin(name: str, *arguments: object) -> None:
    command = [sys.executable, "-m", "pumptwin", *map(str, arguments), "--out", str(out / name)]
    subprocess.run(command, check=False)


if "anytown" in parts:
    began = time.perf_counter()
    pumptwin("anytown", "plan", ANYTOWN, "--overwrite")
    seconds, table = time.perf_counter() - began, pd.read_csv(out / "anytown" / "optimized.csv")
    pumps, tanks = ["111", "222", "333"], ["65", "165", "265"]
    states = table[[f"Pumps.{pump}.Running" for pump in pumps]].to_numpy()
    inp, nodes = SHARED / "data/networks/anytown_modified.inp", ["55", "90", "170"]
    plain = plain_run(inp, 1440, tanks + nodes, pumps, states)
    levels, pressures = np.split(plain.levels, 2, axis=1)
    print(f"Anytown: {plain.energy @ table['Energy.Price']:.0f} in plain EPANET, {seconds:.0f} s")
    print("levels from", levels.min(), "to", levels.max(), "ending", levels[-1])
    print("least pressures", dict(zip(nodes, pressures[1:].min(axis=0).round(2), strict=True)))
    print("starts", (np.diff(states, axis=0, prepend=0) > 0).sum(axis=0))
    print(json.loads((out / "anytown" / "plan.json").read_text())["violations"])
if "week" in parts:
    methods = "curve,fourier,key-parameter,ftl,rftl,vtl-linear,vtl,rflat,schedule"
    pumptwin("week", "compare", ZONE_WEEK, "--method", methods, "--seeds", 5, "--resume")
if "encodings" in parts:  # 45,000 candidates a run, as in the paper
    names = ("binary", "integer", "restricted", "absolute", "relative")
    methods = ",".join(f"schedule:{name}" for name in names)
    search = ["second_objective=water_age", "population=100", "generations=222", "evaluator=table"]
    changes = [f"--set=optimizer.{change}" for change in search]
    pumptwin(
        "encodings", "compare", ANYTOWN, "--method", methods, "--seeds", 10, *changes, "--resume"
    )
