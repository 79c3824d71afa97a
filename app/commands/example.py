"""`pumptwin example`: copies of the built-in zone's files, under the tutorial's names."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from .options import Overwrite

_PACKAGE = Path(__file__).resolve().parents[2]
_FILES = {
    "zone.inp": "networks/zone.inp",
    "scada.csv": "scenarios/zone-scada.csv",
    "prices.csv": "scenarios/zone-prices.csv",
}


def example(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put them.")] = Path("example"),
    overwrite: Overwrite = False,
) -> None:
    """Write the tutorial's synthetic files: a model, a SCADA export and prices."""
    from ..runs.folder import prepare_folder

    folder = prepare_folder(out, "example", overwrite, files=_FILES)
    for name, source in _FILES.items():
        shutil.copyfile(_PACKAGE / source, folder / name)
    print(f"Wrote {', '.join(_FILES)} to {folder}. All three are synthetic.")
