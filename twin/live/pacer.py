"""The one thread that touches a live loop. It ticks by the wall clock, and runs jobs in between."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from math import inf
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, Literal, TypeVar

from ..errors import SimulationError

PaceRule = Literal["free", "locked", "frozen"]
"""Who moves the clock: any operator, only an instructor, or nobody but an instructor's steps."""

Result = TypeVar("Result")
_MOST_LAG = 1.0  # s; after a longer hold-up, such as a plan, the lost time is not made up


class Pacer:
    """A thread that calls `tick` at a steady rate, and runs other threads' jobs one at a time."""

    def __init__(self, tick: Callable[[], None], period: Callable[[], float | None]) -> None:
        """`period` gives the seconds from one tick to the next, or None to stand still."""
        self._tick, self._period = tick, period
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._door = threading.Lock()
        self.closing = False
        self._thread = threading.Thread(target=self._run, name="pumptwin-loop", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def submit(self, job: Callable[[], Result], deadline: float = inf) -> Future[Result]:
        """A job whose turn comes after its deadline, a `time.monotonic`, is not run."""

        def in_time() -> Result:
            if monotonic() > deadline:
                raise TimeoutError("The run was busy for longer than the caller would wait.")
            return job()

        future: Future[Result] = Future()
        with self._door:
            if self.closing:
                raise SimulationError("The run is closed.")
            self._jobs.put((in_time, future))
        return future

    def close(self) -> None:
        """Finish the jobs that wait, and stop."""
        with self._door:
            self.closing = True
            self._jobs.put(None)
        self._thread.join()

    def _run(self) -> None:
        period, due = None, 0.0
        while True:
            if (wanted := self._period()) != period:
                period, due = wanted, monotonic() + (wanted or 0)
            if period is not None and monotonic() >= due:
                self._tick()
                due = max(due + period, monotonic() - _MOST_LAG)
            try:
                entry = self._jobs.get(timeout=period and max(due - monotonic(), 0))
            except Empty:
                continue
            if entry is None:
                return
            job, future = entry
            try:
                future.set_result(job())
            except Exception as error:  # it is the caller's
                future.set_exception(error)
