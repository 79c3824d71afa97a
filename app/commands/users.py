"""`pumptwin users add`, `remove` and `list`, for both OPC UA and the console."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ...twin.users import Users

ConfigDir = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        envvar="PUMPTWIN_CONFIG_DIR",
        help="Where users and certificates are kept. Default: your own settings folder.",
    ),
]
Name = Annotated[str, typer.Argument(metavar="NAME")]

app = typer.Typer(
    help="Manage who may log in to `pumptwin serve`, or teach a class.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def config_folder(given: Path | None) -> Path:
    """Where users and certificates are kept: as given, or the system's place for settings."""
    return given or Path(typer.get_app_dir("pumptwin", roaming=False))


@app.command()
def add(
    name: Name,
    role: Annotated[str, typer.Option(help="viewer, operator or instructor.")] = "viewer",
    config_dir: ConfigDir = None,
) -> None:
    """Add a user, or give one a new role and password. The password is asked for, or piped in."""
    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    users = _users(config_dir)
    users.add(name, role, password)
    print(f"{name} has the role {role} in {users.path}.")


@app.command()
def remove(name: Name, config_dir: ConfigDir = None) -> None:
    """Remove a user. A session that is open goes on."""
    users = _users(config_dir)
    users.remove(name)
    print(f"{name} is removed from {users.path}.")


@app.command("list")
def show(config_dir: ConfigDir = None) -> None:
    """Show the users and their roles."""
    users = _users(config_dir)
    lines = [f"{user.role:10} {user.name}" for user in users.all()]
    print("\n".join(lines) or f"{users.path} has no users. Add one with: pumptwin users add NAME")


def _users(config_dir: Path | None) -> "Users":
    from ...twin.users import FILE_NAME, Users

    return Users(config_folder(config_dir) / FILE_NAME)
