"""The command line. A new command is a module in `commands` and a line here."""

import io
import sys
from typing import Annotated

import typer

from ..twin.errors import InputError, SimulationError
from .commands import calibrate, check, example, init, plan, run, scenarios, sensitivity, validate

BAD_INPUT, CANNOT_GO_ON = 2, 3

app = typer.Typer(
    help="A digital twin for testing pump control. Try: pumptwin run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    run.run,
    plan.plan,
    init.init,
    check.check,
    validate.validate,
    calibrate.calibrate,
    sensitivity.sensitivity,
    example.example,
    scenarios.scenarios,
    scenarios.schema,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"pumptwin {version('pumptwin')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None: ...


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot take every name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="pumptwin")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except SimulationError as error:
        _fail(str(error), CANNOT_GO_ON)
    except OSError as error:
        _fail(f"{error.filename or 'Writing failed'}: {error.strerror or error}.", CANNOT_GO_ON)


def _fail(message: str, status: int) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
