"""Where members run: local processes or a Dask cluster. Both outlive a worker that is killed."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from importlib.metadata import version
from typing import Any

from ...twin.errors import InputError, SimulationError
from .members import Member
from .work import Outcome, PackedScenario, run_member

Outcomes = Generator[tuple[Member, Outcome], None, None]
"""Members as they finish, in any order."""

_TRIES = 3
_DIED = {"error": f"Its process died {_TRIES} times, perhaps for lack of memory."}


def run_locally(packed: PackedScenario, members: list[Member], workers: int | None) -> Outcomes:
    """Each worker is a pool of its own, so that a death costs only the member that it held."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # the cores are for the members
        os.environ.setdefault(name, "1")
    waiting = deque((member, 1) for member in members)
    idle = [_worker() for _ in range(min(workers or os.cpu_count() or 1, len(members)))]
    busy: dict[Future[Outcome], tuple[ProcessPoolExecutor, Member, int]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                worker, (member, attempt) = idle.pop(), waiting[0]
                try:
                    busy[worker.submit(run_member, packed, member)] = (worker, member, attempt)
                    waiting.popleft()
                except BrokenProcessPool:
                    idle.append(_worker())
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                worker, member, attempt = busy.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                idle.append(_worker() if died else worker)
                if died and attempt < _TRIES:
                    waiting.appendleft((member, attempt + 1))
                else:
                    yield member, _DIED if died else future.result()
    finally:
        if busy:  # stopped early: do not wait for what is running
            for child in multiprocessing.active_children():
                child.kill()
        for worker in (*idle, *(worker for worker, _, _ in busy.values())):
            worker.shutdown()


def _worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def connect(address: str) -> Any:
    """Return a Dask client for the scheduler at an address like tcp://host:8786."""
    try:
        from distributed import Client
    except ImportError:
        fix = 'Install pumptwin with its extra: pip install ".[cluster]"'
        raise InputError(f"--scheduler needs Dask. {fix}") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error}).") from None


def run_on_cluster(packed: PackedScenario, members: list[Member], client: Any) -> Outcomes:
    """Yield each member with its outcome, in the order in which Dask's workers finish them."""
    from distributed import KilledWorker, as_completed

    # As a task, and not scattered, the scenario is made again if the worker that holds it dies.
    sent = client.submit(_deliver, packed, version("pumptwin"), pure=False)
    futures = {client.submit(_run, sent, tuple(m), pure=False): m for m in members}
    for future in as_completed(futures, loop=client.loop):
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = _DIED
        except Exception as error:
            raise SimulationError(f"The cluster failed: {error}") from None
        yield futures.pop(future), outcome


def _deliver(packed: PackedScenario, wanted: str) -> PackedScenario:
    if (found := version("pumptwin")) != wanted:
        raise SimulationError(f"a worker has pumptwin {found}. Install {wanted} there.")
    return packed


def _run(packed: PackedScenario, member: tuple[Any, ...]) -> Outcome:
    return run_member(packed, Member(*member))
