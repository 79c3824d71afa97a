"""Ctrl-C stops a command wherever it lands."""

import subprocess
import sys

import pytest

from support import write_town

# The command is replaced by one that meets the fault at a known place, and then goes on working.
PROGRAM = """
import ctypes, signal, time
from pumptwin.app import cli

def ctrl_c():
    signal.raise_signal(signal.SIGINT)

class Handle:
    def __init__(self, release):
        self.release = release

    def __del__(self):
        self.release()

@cli.app.command()
def work():
    {fault}
    for _ in range({steps}):
        time.sleep(0.01)
    print("finished")

signal.signal(signal.SIGINT, signal.default_int_handler)
cli.main()
"""


def work_through(fault, steps):
    program = PROGRAM.format(fault=fault, steps=steps)
    return subprocess.run([sys.executable, "-c", program, "work"], capture_output=True, text=True)


@pytest.mark.parametrize("fault", ["Handle(ctrl_c)", "ctypes.CFUNCTYPE(None)(ctrl_c)()"])
def test_ctrl_c_in_a_finalizer_or_a_callback_from_c_stops_the_command(fault):
    done = work_through(fault, steps=1000)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_another_error_there_is_shown_and_stops_nothing():
    done = work_through("Handle(lambda: 1 / 0)", steps=20)
    assert (done.returncode, done.stdout) == (0, "finished\n")
    assert "ZeroDivisionError" in done.stderr


def test_a_job_that_is_cancelled_as_it_starts_ends_quietly(tmp_path):
    worker = [sys.executable, "-m", "pumptwin.app.worker", "run", write_town(tmp_path)]
    done = subprocess.run(worker, cwd=tmp_path, input="", capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)
