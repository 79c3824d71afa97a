"""`pumptwin example`: copies of the built-in zone's files, under the tutorial's names."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Overwrite


def example(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put them.")] = Path("example"),
    overwrite: Overwrite = False,
) -> None:
    """Write the tutorial's synthetic files: a model, a SCADA export and prices."""
    from ..init.example import FILES, write_example

    print(f"Wrote {', '.join(FILES)} to {write_example(out, overwrite)}. All three are synthetic.")
