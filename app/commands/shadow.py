"""`pumptwin shadow`. The work is in `shadow.run`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...twin.errors import InputError
from .options import Changes, Method, Out, Overwrite, Resume, Scenario
from .users import ConfigDir, config_folder

PASSWORD_VARIABLE = "PUMPTWIN_SITE_PASSWORD"


def shadow(
    scenario: Scenario,
    connect: Annotated[
        str, typer.Option(metavar="URL", help="The site's OPC UA server, as opc.tcp://host:port.")
    ],
    tags: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The site's tags and units. Default: pumptwin's names."),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(min=1, max=36600, metavar="N", help="Stop after so many of the site's days."),
    ] = None,
    prices: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder in which new price files arrive.")
    ] = None,
    user: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"The password is asked for, or in {PASSWORD_VARIABLE}."),
    ] = None,
    security: Annotated[
        str, typer.Option(metavar="POLICY", help="Such as Basic256Sha256, or none.")
    ] = "auto",
    method: Method = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    config_dir: ConfigDir = None,
) -> None:
    """Follow a real site without writing to it: plan each day, and see what that would save."""
    from ...opcua.certificates import Pki
    from ...opcua.client.connection import SiteAddress
    from ...twin.scenario import load_scenario
    from ..runs.changes import method_changes
    from ..shadow.run import ShadowOptions, shadow_site

    loaded = load_scenario(
        scenario, [*(changes or ()), *(method_changes(method) if method else ())]
    )
    pki = Pki(config_folder(config_dir) / "pki")
    address = SiteAddress(connect, pki, security, user, _password(user) if user else "")
    shadow_site(loaded, ShadowOptions(address, tags, prices, days, out, overwrite, resume))


def _password(user: str) -> str:
    """It is no option, since other users of a computer can see a command line."""
    if PASSWORD_VARIABLE in os.environ:
        return os.environ[PASSWORD_VARIABLE]
    if sys.stdin.isatty():
        return typer.prompt(f"Password of {user}", hide_input=True)
    if password := sys.stdin.readline().rstrip("\r\n"):
        return password
    raise InputError(
        f"--user {user} needs a password. Put it in {PASSWORD_VARIABLE}, or pipe it in."
    )
