"""Every control strategy on the reference week, and the five timetable encodings on Anytown.

python benchmarks/strategies.py OUT_DIR [week] [encodings]
"""

import subprocess
import sys
from pathlib import Path

from common import SHARED, ZONE_WEEK

ANYTOWN = SHARED / "scenarios" / "anytown.yaml"
out, parts = Path(sys.argv[1]), sys.argv[2:] or ["week", "encodings"]


def pumptwin(name: str, *arguments: object) -> None:
    command = [sys.executable, "-m", "pumptwin", *map(str, arguments), "--out", str(out / name)]
    subprocess.run(command, check=False)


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
