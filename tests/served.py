"""`pumptwin serve` and `pumptwin class` as processes."""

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
            yield printed_links(process), process.stdout
        finally:
            process.send_signal(stop)
            _, errors = process.communicate(timeout=120)
            assert (process.returncode, errors) == (0, "")


@contextmanager
def held_class(folder, *options):
    """Yield the links that it prints, and its process. It ends by a kill."""
    command = ["class", folder, "--port", "0", "--config-dir", folder / "config", *options]
    with subprocess.Popen(
        [sys.executable, "-m", "pumptwin", *command], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield printed_links(process), process
        finally:
            process.kill()


def printed_links(process):
    pairs = (line.partition(": ") for line in read_until("Ready", process.stdout))
    return {label: link.strip() for label, _, link in pairs}


def read_until(start, output):
    lines = []
    while not (line := output.readline()).startswith(start):
        assert line, f"it ended after {lines}"
        lines.append(line)
    return lines
