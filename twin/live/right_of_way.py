"""Lets operators' commands pass a prediction.

Python runs one thread at a time, so a prediction for one plant would slow the commands to every
plant of the process. That is also why this state belongs to the module, and not to a session.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_WAIT = 0.1  # s at a time, so that an unbroken stream of commands cannot stop a prediction

_road = threading.Condition()
_passing = 0


@contextmanager
def passing() -> Iterator[None]:
    """Have the processor first, for as long as the block lasts."""
    global _passing
    with _road:
        _passing += 1
    try:
        yield
    finally:
        with _road:
            _passing -= 1
            _road.notify_all()


def give_way() -> None:
    """Wait while something is `passing`. Not on a loop's own thread, which that may wait for."""
    with _road:
        _road.wait_for(lambda: not _passing, _LONGEST_WAIT)
