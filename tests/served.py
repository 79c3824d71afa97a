"""`pumptwin serve` as a process."""

import signal
import subprocess
import sys
from contextlib import contextmanager

WINDOWS = sys.platform == "win32"
CTRL_C, TERMINATE = (signal.CTRL_BREAK_EVENT,) * 2 if WINDOWS else (signal.SIGINT, signal.SIGTERM)


@contextmanager
def served(*arguments, stop=CTRL_C):
    """Yield the links that it prints and its further lines. It has to end quietly."""
    with subprocess.Popen(
        [sys.executable, "-m", "pumptwin", "serve", *arguments, "--opcua-port", "0"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        creationflags=subprocess.CREATE_NEW_PROCESS_GROUP if WINDOWS else 0,
    ) as process:
        try:
            greeting = read_until("Ready", process.stdout)
            pairs = (line.partition(": ") for line in greeting)
            yield {label: link.strip() for label, _, link in pairs}, process.stdout
        finally:
            process.send_signal(stop)
            _, errors = process.communicate(timeout=120)
            assert (process.returncode, errors) == (0, "")


def read_until(start, output):
    lines = []
    while not (line := output.readline()).startswith(start):
        assert line, f"it ended after {lines}"
        lines.append(line)
    return lines
