"""Serve a class, from its certificate and its folder to Ctrl-C."""

import asyncio
import ipaddress
import socket
import ssl
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding

from ...console.classroom.library import Library
from ...console.classroom.room import Room, Runs
from ...console.classroom.server import serve_class
from ...console.server import Tls, listen
from ...console.workbench.folder import Folder
from ...opcua.certificates import Pki
from ...twin import users
from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.live import Session
from .batch import forecast_for, planner_for
from .record import create_store, open_store
from .serve import collect_little_and_often, say, say_links, sharing_the_processor, stop_signals

_LOOK_EVERY = 0.1  # s
_THREADS = 200  # each only waits for a plant, and no trainee is to wait for another's


@dataclass(frozen=True)
class ClassOptions:
    """Where a class is kept and how it is reached, as the command's flags say."""

    folder: Path
    out: Path | None
    config_dir: Path
    port: int
    address: str
    hostnames: Sequence[str]
    secure: bool
    certificate: Path | None
    key: Path | None
    allow_code: bool


def hold_class(options: ClassOptions) -> None:
    """Serve until Ctrl-C or SIGTERM. A class that is in the folder already goes on."""
    library = Library(Folder(options.folder))
    instructors = users.Users(options.config_dir / users.FILE_NAME)
    tls, fingerprint = _tls(options, instructors)
    listen(options.port, "--port", tls).close()  # it is refused before any plant is replayed
    out = options.out or options.folder / "class"
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give another folder for the class with --out.")
    out.mkdir(parents=True, exist_ok=True)
    runs = Runs(partial(Case, allow_code=options.allow_code), live_run)

    async def serve(room: Room) -> None:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))
        async with serve_class(room, instructors, options.port, tls) as links:
            say_links(links | {"Class folder": str(out)})
            if fingerprint:
                say(f"Browsers warn once of the certificate. Its SHA-256 is {fingerprint}")
            elif not tls:
                say("Only this computer can connect. For others, add --bind 0.0.0.0.")
            if room.plants:
                say(f"{len(room.plants)} plant(s) are back where they were, and paused.")
            say("Ready. Ctrl-C stops. The same command goes on with the class.")
            while not stopping():
                await asyncio.sleep(_LOOK_EVERY)

    with stop_signals() as stopping, sharing_the_processor(), Room(out, library, runs) as room:
        collect_little_and_often()
        asyncio.run(serve(room))


@contextmanager
def live_run(case: Case, folder: Path | None, speed: float) -> Iterator[Session]:
    """Yield a paused run: in a run folder, which is resumed if it has begun, or else in memory."""
    forecast = cache(lambda: forecast_for(case))  # only a preview needs it
    with (
        planner_for(case) as planner,
        open_store(case, folder, resume=True)
        if folder
        else create_store(":memory:", case) as store,
        Session(case, store, lambda now: forecast()(now), planner, speed, paused=True) as session,
    ):
        yield session


def _tls(options: ClassOptions, instructors: users.Users) -> tuple[Tls | None, str | None]:
    """Return how to encrypt, if at all, and the fingerprint of a certificate that is our own."""
    try:
        address = ipaddress.ip_address(options.address)
    except ValueError:
        fix = "Give one of this computer's, or 0.0.0.0 for all of them."
        raise InputError(f"--bind {options.address} is no IP address. {fix}") from None
    accounts = instructors.all()  # a damaged file is reported now, and not at a login
    if options.key and not options.certificate:
        raise InputError("--key goes with --certificate. Give both.")
    if options.address == "127.0.0.1" and not (options.secure or options.certificate):
        return None, None
    if not any(user.role == "instructor" for user in accounts):
        raise InputError(
            f"Over TLS the instructor logs in too, and {instructors.path} has no instructor. "
            "Add one with: pumptwin users add NAME --role instructor"
        )
    hosts = [*options.hostnames, socket.gethostname() if address.is_unspecified else str(address)]
    if options.certificate:
        _check_pair(options.certificate, options.key)
        return Tls(options.address, hosts[0], options.certificate, options.key), None
    pki = Pki(options.config_dir / "https")
    certificate, as_pem = pki.identity(hosts).certificate, pki.certificate.with_suffix(".pem")
    users.write_private(as_pem, certificate.public_bytes(Encoding.PEM))
    return Tls(options.address, hosts[0], as_pem, pki.key), certificate.fingerprint(SHA256()).hex()


def _check_pair(certificate: Path, key: Path | None) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, password="")  # it would ask in the terminal
    except OSError as error:
        files = " and ".join(str(file) for file in (certificate, key) if file)
        cause = "they are no matching pair" if isinstance(error, ssl.SSLError) else error.strerror
        fix = "Give a certificate and its key as PEM, without a password."
        raise InputError(f"TLS cannot use {files}: {cause}. {fix}") from None
