"""`pumptwin serve`. The work is in `runs.serve`."""

from contextlib import suppress
from typing import Annotated

import typer

from ...twin.errors import InputError
from .options import AllowCode, Changes, Days, Method, Out, Overwrite, Resume, ScenarioOrDefault
from .tags import Aliases
from .users import ConfigDir, config_folder


def _flag(name: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(name, help=text)


def _port(text: str) -> typer.models.OptionInfo:
    return typer.Option(min=0, max=65535, metavar="PORT", help=text)


def serve(
    scenario: ScenarioOrDefault = None,
    speed: Annotated[
        str, typer.Option(metavar="FACTOR", help="1 is real time, 60 a minute a second; or max.")
    ] = "1",
    paused: Annotated[bool, _flag("--paused", "Wait for Sim.Step or Sim.Paused.")] = False,
    approve_plans: Annotated[
        bool, _flag("--approve-plans", "A new plan waits for an operator's approval.")
    ] = False,
    days: Days = None,
    method: Method = None,
    changes: Changes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    opcua_port: Annotated[int, _port("0 takes any free port.")] = 4840,
    bind: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="Where OPC UA listens. Beyond loopback it is --secure."
        ),
    ] = "127.0.0.1",
    hostname: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name or address to put in the certificate."),
    ] = None,
    secure: Annotated[
        bool, _flag("--secure", "Every OPC UA client has to encrypt and log in.")
    ] = False,
    allow_anonymous_writes: Annotated[
        bool, _flag("--allow-anonymous-writes", "Clients without a login are operators.")
    ] = False,
    wall_time: Annotated[
        bool, _flag("--wall-time", "Stamp values with the real time, not the simulated one.")
    ] = False,
    aliases: Aliases = None,
    console_port: Annotated[int | None, _port("Default: 8080, or any free port.")] = None,
    no_console: Annotated[bool, _flag("--no-console", "Serve no web pages.")] = False,
    modbus_port: Annotated[int | None, _port("Serve Modbus TCP too, such as on 5020.")] = None,
    modbus_bind: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Where Modbus listens. Default: loopback.")
    ] = None,
    modbus_writes: Annotated[
        bool, _flag("--modbus-writes", "Modbus clients are operators. They have no login.")
    ] = False,
    config_dir: ConfigDir = None,
    allow_code: AllowCode = False,
) -> None:
    """Run the loop live, with an OPC UA server and the operator's console."""
    from ...modbus.access import ModbusAccess
    from ..runs.batch import load_case
    from ..runs.serve import ServeOptions, serve_case

    options = ServeOptions(
        config_dir=config_folder(config_dir),
        speed=_factor(speed),
        paused=paused,
        needs_approval=approve_plans,
        out=out,
        overwrite=overwrite,
        resume=resume,
        address="127.0.0.1" if bind == "localhost" else bind,
        hostnames=hostname or (),
        opcua_port=opcua_port,
        anonymous_writes=allow_anonymous_writes,
        secure=secure,
        wall_time=wall_time,
        aliases=aliases,
        console=not no_console,
        console_port=console_port,
        modbus=ModbusAccess.from_options(
            modbus_port, modbus_bind, modbus_writes, allow_anonymous_writes
        ),
    )
    resumed = out if resume else None
    case = load_case(scenario, changes or (), days, method, allow_code=allow_code, resumed=resumed)
    serve_case(case, options)


def _factor(speed: str) -> float:
    from ...twin.tags.dictionary import MAX_SPEED, MIN_SPEED

    with suppress(ValueError):
        if MIN_SPEED <= (factor := MAX_SPEED if speed == "max" else float(speed)) <= MAX_SPEED:
            return factor
    raise InputError(f"--speed {speed} will not do. Give {MIN_SPEED} to {MAX_SPEED:.0f}, or max.")
