"""The twin's end of the line to a user's code, which can then neither hang nor crash the run."""

import json
import subprocess
import sys
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Literal

from ..errors import InputError
from ..inputs.case import Case

Role = Literal["controller", "planner"]
_START_SECONDS = 60


class OwnCodeError(Exception):
    """The message says where the user's code went wrong."""


class OwnProcess:
    """A child process that runs one of the user's classes, and answers a question at a time."""

    def __init__(self, case: Case, role: Role) -> None:
        """Start the code. If it cannot even load, that is bad input."""
        settings, key = case.settings.own_code, ("own_code", role)
        file, self._class = settings.file_and_class(role) or ("", "")
        self.path = case.scenario.locate(file)
        if not case.allow_code:
            cause = f"this runs the program {self.path}, which can do all that you can."
            raise case.scenario.error(key, f"{cause} If you trust it, add --allow-code.")
        self._method = "scan" if role == "controller" else "plan"
        self._seconds = settings.scan_seconds if role == "controller" else settings.plan_seconds
        try:
            self.start()
        except OwnCodeError as error:
            self.close()
            raise InputError(f"{error}. Correct the {role}, which cannot be loaded.") from None

    def start(self) -> None:
        # -B leaves nothing beside the user's file; -P keeps the working folder off the import path.
        host = [sys.executable, "-B", "-P", "-m", f"{__package__}.host"]
        self._child = subprocess.Popen(
            [*host, str(self.path), self._class, self._method],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._answers: SimpleQueue[str] = SimpleQueue()
        threading.Thread(target=_relay, args=(self._child, self._answers), daemon=True).start()
        self._answer(max(self._seconds, _START_SECONDS))

    @property
    def alive(self) -> bool:
        return self._child.returncode is None

    def ask(self, question: dict[str, Any]) -> Any:
        with suppress(OSError):  # if it has died, the missing answer says so
            print(json.dumps(question), file=self._child.stdin, flush=True)
        return self._answer(self._seconds)

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        if self._child.stdin:
            with suppress(OSError):
                self._child.stdin.close()

    def fault(self, cause: str) -> OwnCodeError:
        return OwnCodeError(f"{self.path.name}: {self._class}.{self._method} {cause}")

    def _answer(self, seconds: float) -> Any:
        try:
            line = self._answers.get(timeout=seconds)
        except Empty:
            self.close()
            raise self.fault(f"gave no answer in {seconds:g} s, and was stopped") from None
        if not line:
            self.close()
            raise self.fault("ended its process")
        reply = json.loads(line)
        if "error" in reply:
            raise OwnCodeError(self.path.name + reply["error"])
        return reply["result"]


def _relay(child: "subprocess.Popen[str]", answers: SimpleQueue[str]) -> None:
    if child.stdout:
        with child.stdout:
            for line in child.stdout:
                answers.put(line)
    answers.put("")
