"""The command line as the workbench runs it: `python -P -m pumptwin.app.worker run zone.yaml`.

Progress is printed as lines for the page. The end of standard input counts as Ctrl-C. That is how
a job is cancelled on every system, and why no worker outlives a workbench that was killed.
"""

import json
import os
import signal
import sys
import threading
from contextlib import suppress

from ..console.workbench.jobs import PROGRESS
from .cli import main
from .interrupts import interrupt
from .report.terminal import WATCHER


def work() -> None:
    """Run the command that the process was given."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    # On Windows, a thread that waits on descriptor 0 itself would hold up the loading of DLLs.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    WATCHER.set(_print_progress)
    try:
        threading.Thread(target=_interrupt_at_end, args=[lifeline], daemon=True).start()
        main()
    except KeyboardInterrupt:  # cancelled before the command began
        sys.exit(130)


def _print_progress(stage: str, share: float) -> None:
    with suppress(OSError):  # the workbench is gone, and the interrupt is on its way
        print(PROGRESS + json.dumps([stage, share]), flush=True)


def _interrupt_at_end(lifeline: int) -> None:
    os.read(lifeline, 1)
    interrupt()


if __name__ == "__main__":
    work()
