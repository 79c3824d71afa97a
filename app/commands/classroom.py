"""`pumptwin class`. The work is in `runs.classroom`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import AllowCode
from .users import ConfigDir, config_folder


def _file(text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="FILE", help=text)


def classroom(
    folder: Annotated[
        Path,
        typer.Argument(metavar="[FOLDER]", help="Where your scenarios are. Default: here."),
    ] = Path(),
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the class is kept. Default: class/ in FOLDER."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8090,
    bind: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where it listens. Beyond loopback it is --secure."),
    ] = "127.0.0.1",
    hostname: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The name or address by which trainees reach it."),
    ] = None,
    secure: Annotated[
        bool, typer.Option("--secure", help="Use TLS, and let the instructor log in too.")
    ] = False,
    certificate: Annotated[Path | None, _file("Your own, as PEM. Default: one is made.")] = None,
    key: Annotated[Path | None, _file("The certificate's key, if it is not in that file.")] = None,
    config_dir: ConfigDir = None,
    allow_code: AllowCode = False,
) -> None:
    """Hold a class: a plant for each trainee, their records, and exercises on your own model."""
    from ..runs.classroom import ClassOptions, hold_class

    options = ClassOptions(
        folder=folder,
        out=out,
        config_dir=config_folder(config_dir),
        port=port,
        address="127.0.0.1" if bind == "localhost" else bind,
        hostnames=hostname or (),
        secure=secure,
        certificate=certificate,
        key=key,
        allow_code=allow_code,
    )
    hold_class(options)
