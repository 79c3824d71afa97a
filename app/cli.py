"""The command line. A new command is a module in `commands` and a line here."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from ..twin.errors import InputError, SimulationError
from .commands import (
    calibrate,
    campaign,
    check,
    example,
    export,
    init,
    plan,
    run,
    scenarios,
    sensitivity,
    serve,
    shadow,
    tags,
    users,
    validate,
)
from .commands.classroom import classroom
from .commands.open import open_workbench
from .interrupts import repeat_lost_interrupts

BAD_INPUT, CANNOT_GO_ON = 2, 3

app = typer.Typer(
    help="A digital twin for testing pump control. Try: pumptwin open",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("open")(open_workbench)
for command in (
    run.run,
    plan.plan,
    serve.serve,
    shadow.shadow,
    campaign.compare,
    campaign.campaign,
    run.report,
    init.init,
    check.check,
    validate.validate,
    calibrate.calibrate,
    sensitivity.sensitivity,
    example.example,
    scenarios.scenarios,
    scenarios.schema,
    tags.tags,
    export.export,
):
    app.command()(command)
app.command("class")(classroom)
app.add_typer(users.app, name="users")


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
    """Run a command. What stops it becomes one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot take every name
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:  # the process is its own, and not a caller's
        _spare_the_processor()
        repeat_lost_interrupts()
    try:
        app(arguments, prog_name="pumptwin")
    except InputError as error:
        _fail(error, str(error), BAD_INPUT)
    except SimulationError as error:
        _fail(error, str(error), CANNOT_GO_ON)
    except OSError as error:
        cause = f"{error.filename or 'Writing failed'}: {error.strerror or error}."
        _fail(error, cause, CANNOT_GO_ON)
    except SystemExit as stop:
        interrupt = stop.__context__
        while interrupt and not isinstance(interrupt, KeyboardInterrupt):  # Typer has wrapped it
            interrupt = interrupt.__context__
        for note in getattr(interrupt, "__notes__", ()):
            print(f"Stopped. {note}", file=sys.stderr)
        raise


def _spare_the_processor() -> None:
    """Turn off work that takes a tenth of a short run, and gains nothing here."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin; the arrays are small
    gc.set_threshold(50_000)  # nearly all garbage goes at once, without a search for circles
    atexit.register(gc.freeze)  # nor is one needed on the way out


def _fail(error: Exception, message: str, status: int) -> None:
    print(f"Error: {message}", *getattr(error, "__notes__", ()), file=sys.stderr)
    sys.exit(status)
