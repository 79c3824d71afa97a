"""The tutorial's files: copies of the built-in zone's, under the names that a utility's have."""

import shutil
from pathlib import Path

from ..runs.folder import prepare_folder

FILES = {
    "zone.inp": "networks/zone.inp",
    "scada.csv": "scenarios/zone-scada.csv",
    "prices.csv": "scenarios/zone-prices.csv",
}
_PACKAGE = Path(__file__).resolve().parents[2]


def write_example(out: Path, overwrite: bool = False) -> Path:
    """Write a model, a SCADA export and prices, all synthetic, and return their folder."""
    folder = prepare_folder(out, "example", overwrite, files=FILES)
    for name, source in FILES.items():
        shutil.copyfile(_PACKAGE / source, folder / name)
    return folder
