"""Commands that run in worker processes. They belong to the server, so no tab has to stay open."""

import json
import os
import re
import shlex
import subprocess
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ...twin.errors import InputError
from ..views import Json
from .folder import Folder

PROGRESS = "\x1eprogress "
"""Begins a line in which a worker tells its stage and the share that is done, as a JSON list."""

_MOST_AT_ONCE = 4
_LINES_KEPT = 200
_PATIENCE = 30  # s for which a worker may tidy up when the workbench ends
_LINK = re.compile(r"(\w[\w ]*): +((?:http|opc\.tcp)://127\.0\.0\.1:\d+\S*)")


class Launch(NamedTuple):
    """A command that is ready to run in the folder."""

    task: str
    study: str
    arguments: Sequence[str]
    """What follows `pumptwin`."""
    out: str
    """The folder of its results."""


def as_typed(arguments: Sequence[str]) -> str:
    """Spell a command as it would be typed in this system's terminal."""
    words = ["pumptwin", *arguments]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


@dataclass
class Stage:
    """How far a part of the work is. Times are seconds of `time.monotonic`."""

    began: float
    first_share: float
    """What was done before, by a run that is now resumed."""
    told: float
    share: float

    def seconds_left(self, now: float) -> float | None:
        """Go on at the pace so far. None while that is unknown, or has proved too hopeful."""
        done, taken = self.share - self.first_share, self.told - self.began
        if done <= 0 or self.share >= 1:
            return None
        left = taken * (1 - self.share) / done - (now - self.told)
        return left if left > 0 else None


class Job:
    """One command. Its worker stops, as on Ctrl-C, once its standard input is closed."""

    def __init__(self, launch: Launch, worker: Sequence[str], folder: Folder) -> None:
        self.launch, self._folder = launch, folder
        self._began = self._ended = time.monotonic()
        self._stages: dict[str, Stage] = {}
        self._lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self._cancelled = False
        self._process = subprocess.Popen(
            [*worker, *launch.arguments],
            cwd=folder.root,
            env=_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            # The terminal's Ctrl-C is for the workbench, which passes it on.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def is_running(self) -> bool:
        return self._reader.is_alive()

    def cancel(self) -> None:
        """Ask the worker to stop. A second time, end it at once."""
        if not self.is_running:
            return
        if self._cancelled:
            self._process.kill()
        self._cancelled = True
        self._close_input()

    def wait(self) -> None:
        """Wait for a cancelled worker, and end it if it takes too long."""
        self._reader.join(_PATIENCE)
        self._process.kill()

    def describe(self) -> Json:
        """All that a page shows of it."""
        now, lines, state = time.monotonic(), list(self._lines), self._state()
        links = {found[1]: found[2] for line in lines if (found := _LINK.fullmatch(line))}
        return {
            "task": self.launch.task,
            "study": self.launch.study,
            "out": self.launch.out,
            "command": as_typed(self.launch.arguments),
            "state": state,
            "seconds": (now if self.is_running else self._ended) - self._began,
            "stages": [
                {"name": name, "share": stage.share, "left": stage.seconds_left(now)}
                for name, stage in list(self._stages.items())
            ],
            "links": links if state == "running" else {},
            "fault": self._fault(lines) if state == "failed" else None,
            "output": "\n".join(lines),
        }

    def _state(self) -> str:
        if self.is_running:
            return "stopping" if self._cancelled else "running"
        # Status 1 is a result too, in which an expectation failed or no plan was feasible.
        has_report = (self._folder.root / self.launch.out / "report.html").exists()
        if self._process.returncode == 0 or (self._process.returncode == 1 and has_report):
            return "done"
        return "cancelled" if self._cancelled else "failed"

    def _fault(self, lines: list[str]) -> str:
        told = [number for number, line in enumerate(lines) if line.startswith("Error: ")]
        if told:
            return " ".join(lines[told[-1] :]).removeprefix("Error: ")
        return f"The worker ended unexpectedly, with status {self._process.returncode}."

    def _read(self) -> None:
        with self._process:
            for line in self._process.stdout or ():
                if line.startswith(PROGRESS):
                    with suppress(ValueError):  # another process wrote into the line
                        self._note(*json.loads(line.removeprefix(PROGRESS)))
                else:
                    self._lines.append(self._folder.shorten(line.rstrip()))
        self._ended = time.monotonic()

    def _note(self, name: str, share: float) -> None:
        now, stage = time.monotonic(), self._stages.get(name)
        # The pace counts from the first step on: before it come start-up, or a resumed run's past.
        if stage is None or not stage.share or share < stage.share:
            self._stages[name] = Stage(now, share, now, share)
        else:
            stage.told, stage.share = now, share

    def _close_input(self) -> None:
        with suppress(OSError):
            if self._process.stdin:
                self._process.stdin.close()


class Jobs:
    """All that was started since the workbench was opened, by the folder of its results."""

    def __init__(self, worker: Sequence[str], folder: Folder) -> None:
        """`worker` is the program that takes a command's arguments."""
        self._worker, self._folder = worker, folder
        self._jobs: dict[str, Job] = {}
        self._starting = threading.Lock()

    def start(self, launch: Launch) -> None:
        """Start a command, unless another is at work in its folder or too many are running."""
        with self._starting:
            if launch.out in self.busy():
                raise InputError(f"{launch.out} is being written already. Wait for it, or cancel.")
            if len(self.busy()) >= _MOST_AT_ONCE:
                raise InputError(f"{_MOST_AT_ONCE} jobs are running. Wait for one, or cancel one.")
            self._jobs.pop(launch.out, None)
            self._jobs[launch.out] = Job(launch, self._worker, self._folder)

    def busy(self) -> set[str]:
        """The folders that are being written."""
        return {out for out, job in list(self._jobs.items()) if job.is_running}

    def cancel(self, out: str) -> None:
        """Stop the job that writes this folder, if there is one."""
        if job := self._jobs.get(out):
            job.cancel()

    def describe(self) -> list[Json]:
        """The latest first."""
        return [job.describe() for job in reversed(list(self._jobs.values()))]

    def close(self) -> None:
        """Stop them all. What they have done is kept, and can be resumed."""
        running = [self._jobs[out] for out in self.busy()]
        for job in running:
            job.cancel()
        for job in running:
            job.wait()


def _environment() -> dict[str, str]:
    environment = os.environ | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}
    # A relative entry would count from the study's folder, and Python would import from there.
    if places := os.environ.get("PYTHONPATH"):
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, places.split(os.pathsep)))
    return environment | {"COLUMNS": "100"}
