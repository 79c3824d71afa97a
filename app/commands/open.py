"""`pumptwin open`. The work is in `workbench`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import AllowCode


def open_workbench(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where the studies are. Default: here.")
    ] = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="Default: any free port.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    allow_code: AllowCode = False,
) -> None:
    """Open the workbench in the browser: from a model to a decision, without a terminal."""
    from ..workbench.opening import serve_folder

    serve_folder(folder, port, not no_browser, allow_code)
