"""The default method on other seasons, districts and networks.

python benchmarks/savings.py [seasons] [networks]
"""

import sys
import tempfile
from pathlib import Path

import yaml
from common import SHARED, ZONE_WEEK, measure, most_starts, violations

PRICES = SHARED / "data" / "prices" / "entsoe_SE3_2022.csv"
# Each district is scaled to the zone's size.
WEEKS = [
    ("2022-03-21", 4, 3.0),
    ("2022-05-16", 7, 4.0),
    ("2022-08-15", 2, 10),
    ("2022-12-05", 10, 3.8),
]
# Each link's tank, and the levels at which the .inp's own controls switch it on and off.
CTOWN = "PU1 T1 4 6.3, PU2 T1 1 4.5, V2 T2 .5 5.5, PU4 T3 3 5.3, PU5 T3 1 3.5, PU6 T4 2 3.5, "
CTOWN += "PU7 T4 3 4.5, PU8 T5 1.5 4, PU10 T7 2.5 4.8, PU11 T7 1 3"
RICHMOND = "1A A 2.3685 2.9799, 2A A 3.0405 3.2513, 3A A 2.8888 3.1126, 4B B 3.2623 3.5789, "
RICHMOND += "5C C .7185 1.885, 6D D 1.5907 1.9708, 7F F 1.7037 2.1095"
VAN_ZYL = "pmp1 t5 4.5 4.9, pmp2 t5 3 4.5, pmp6 t6 9 9.8"  # it has none; these are a first guess


def show(name: str, *arguments: object) -> None:
    seconds, _, summary = measure(*arguments)
    arm, share = summary["optimized"], (summary["bound"] or {}).get("share_kept_percent")
    print(
        f"{name}: cost {arm['cost']:.2f}, saves {summary['saving_percent']:.1f}%",
        f"{share:.0f}% of the possible" if share else "no bound",
        f"violations {violations(arm)} (baseline: {violations(summary['baseline'])})",
        f"most starts {most_starts(arm)} ({most_starts(summary['baseline'])})",
        f"{seconds / summary['days']:.0f} s a day in all",
        sep="; ",
        flush=True,
    )


def scenario(folder: str, network: object, controls: str, **keys: object) -> Path:
    tanks, pumps = {}, {}
    for link, tank, *levels in map(str.split, controls.split(",")):
        on, off = map(float, levels)
        setpoint = tanks.setdefault(tank, {"setpoint": (on + off) / 2})["setpoint"]
        pumps[link] = {"tank": tank, "start": setpoint - on, "stop": setpoint - off}
    path = Path(folder) / "scenario.yaml"
    path.write_text(
        yaml.safe_dump({"network": str(network), "tanks": tanks, "pumps": pumps} | keys)
    )
    return path


parts = sys.argv[1:] or ["seasons", "networks"]
if "seasons" in parts:
    for start, district, scale in WEEKS:
        changes = [f"start={start}", f"demand.column=DMA {district} (L/s)", f"demand.scale={scale}"]
        show(f"{start}, district {district}", ZONE_WEEK, *(f"--set={each}" for each in changes))
if "networks" in parts:
    networks = SHARED / "data" / "networks"
    week = {"days": 7, "timezone": "Europe/Stockholm", "prices": {"file": str(PRICES)}}
    day = {"start": "2024-01-01T07:00", "limits": {"max_starts_per_day": 3, "end_level": "initial"}}
    with tempfile.TemporaryDirectory() as scratch:
        for method in ("curve", "schedule"):
            path = scenario(scratch, networks / "van_zyl.inp", VAN_ZYL, **day)
            show(f"van Zyl, {method}", path, "--method", method)
        # As it was published: no pump is tied to a tank, and a full tank shuts its inlet.
        pumps = {pump: {} for pump in ("pmp1", "pmp2", "pmp6")}
        path = scenario(scratch, networks / "van_zyl.inp", VAN_ZYL, **day, tanks={}, pumps=pumps)
        for seed in (1, 2, 3):
            show("van Zyl, no interlocks", path, "--method", "schedule", "--set", f"seed={seed}")
        path = scenario(
            scratch, "epyt:Richmond_skeleton", RICHMOND, start="2022-11-07T07:00", **week
        )
        show("Richmond skeleton", path)
        show("C-Town", scenario(scratch, networks / "ctown.inp", CTOWN, start="2022-11-07", **week))
