"""One open EPANET project, in the file's own units. Indices count from 1, as in the toolkit."""

import ctypes
import locale
import re
import shutil
import sys
import tempfile
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from ctypes import byref, c_double, c_int, c_long, c_void_p, create_string_buffer
from dataclasses import dataclass
from os import fsencode
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, SimulationError
from .codes import Caution, Count, Link, Node, Option, Time
from .library import library

_FIRST_ERROR = 100  # lower codes are warnings
_MORE_TRIES = 3
_BULK_RATIO = 200  # one call from Python costs about as much as this many values read in bulk
_FOREIGN = (float, str, np.integer)  # what ctypes cannot pass as it is
_PARSER = threading.Lock()  # EPANET's parser keeps global state


@dataclass(frozen=True)
class InpFile:
    """A network's text, from which any number of projects can be opened."""

    name: str
    """What messages call it."""
    text: str


class Project:
    """One network, open in EPANET. Every call's return code is checked."""

    def __init__(self, inp: InpFile) -> None:
        self._library = library()
        self._name = inp.name
        # EPANET limits IDs to 31 bytes, so a one-byte code page is used wherever it is enough.
        self._codec = "cp1252" if _fits(inp.text, "cp1252") else "utf-8"
        self._handle = c_void_p()
        self.edits = 0
        """Counts the calls that may have changed the model."""
        # EPANET only ever sees a copy, so nothing is written beside the user's file.
        scratch = Path(tempfile.mkdtemp(prefix="pumptwin-"))
        self.close = weakref.finalize(self, _release, self._handle, scratch)
        copy, report = scratch / "model.inp", scratch / "model.rpt"
        copy.write_bytes(inp.text.encode(self._codec) + b"\n")
        if code := self._open(copy, report, scratch / "model.out"):
            self._library.EN_close(self._handle)  # the details reach the report on closing
            details = report.read_text(self._codec, "replace") if report.exists() else ""
            self.close()
            raise InputError(_explain(inp, details, self._error_text(code)))
        self._node_count, self._link_count = self.count(Count.NODES), self.count(Count.LINKS)
        self.call("setstatusreport", 0)
        self.call("setreport", "MESSAGES NO")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, *files: Path) -> int:
        names = [_for_fopen(file) for file in files]
        with _PARSER:
            # EPANET reads numbers with the C locale's decimal mark.
            numeric = locale.setlocale(locale.LC_NUMERIC)
            locale.setlocale(locale.LC_NUMERIC, "C")
            try:
                self._library.EN_createproject(byref(self._handle))
                code = self._library.EN_open(self._handle, *names)
            finally:
                locale.setlocale(locale.LC_NUMERIC, numeric)
        if code < _FIRST_ERROR:
            # Unconnected nodes and unusable pump curves only show when the solver is set up.
            code = self._library.EN_openH(self._handle) or self._library.EN_closeH(self._handle)
        return code if code >= _FIRST_ERROR else 0

    def _error_text(self, code: int) -> str:
        text = create_string_buffer(256)
        self._library.EN_geterror(code, text, 255)
        return text.value.decode("ascii", "replace")

    def call(self, function: str, *arguments: Any) -> int:
        """Call `EN_<function>` and return its warning code. An error code raises."""
        self.edits += function.startswith(("set", "add", "delete", "init"))
        converted = [self._to_c(a) if isinstance(a, _FOREIGN) else a for a in arguments]
        return self._call(function, *converted)

    def _call(self, function: str, *arguments: Any) -> int:
        if not self._handle:
            raise SimulationError(f"{self._name} is closed.")
        code = getattr(self._library, "EN_" + function)(self._handle, *arguments)
        if code >= _FIRST_ERROR:
            raise SimulationError(f"{self._name}: EPANET says '{self._error_text(code)}'.")
        return code

    def _to_c(self, argument: float | str | np.integer) -> c_double | bytes | int:
        if isinstance(argument, float):
            if argument != argument:  # EPANET would take NaN and spread it
                raise SimulationError(f"{self._name}: a value for EPANET is not a number.")
            return c_double(argument)
        return argument.encode(self._codec) if isinstance(argument, str) else int(argument)

    def get(self, function: str, *arguments: Any, returns: str) -> list[Any]:
        """Call a getter. `returns` has a letter a result: i int, l long, d double."""
        results = [{"i": c_int, "l": c_long, "d": c_double}[kind]() for kind in returns]
        self.call(function, *arguments, *map(byref, results))
        return [result.value for result in results]

    def integer(self, function: str, *arguments: Any) -> int:
        result = c_int()
        self.call(function, *arguments, byref(result))
        return result.value

    def number(self, function: str, *arguments: Any) -> float:
        result = c_double()
        self.call(function, *arguments, byref(result))
        return result.value

    def text(self, function: str, *arguments: Any) -> str:
        result = create_string_buffer(1024)
        self.call(function, *arguments, result)
        return result.value.decode(self._codec, "replace")

    def count(self, what: Count) -> int:
        return self.integer("getcount", what)

    def option(self, option: Option) -> float:
        return self.number("getoption", option)

    def time(self, parameter: Time) -> int:
        return self.get("gettimeparam", parameter, returns="l")[0]

    def set_time(self, parameter: Time, seconds: int) -> None:
        self.call("settimeparam", parameter, c_long(seconds))

    def node(self, index: int, value: Node) -> float:
        return self._value("getnodevalue", index, value)

    def set_node(self, index: int, value: Node, number: float) -> None:
        self.call("setnodevalue", index, value, float(number))

    def link(self, index: int, value: Link) -> float:
        return self._value("getlinkvalue", index, value)

    def set_link(self, index: int, value: Link, number: float) -> None:
        self.call("setlinkvalue", index, value, float(number))

    def _value(self, function: str, index: int, value: int) -> float:
        """As `number`, in half the time: a run reads these by the hundred thousand."""
        result = c_double()
        self._call(function, int(index), value, byref(result))
        return result.value

    def nodes(self, value: Node, which: Sequence[int] | None = None) -> NDArray[np.float64]:
        """Return a value for some nodes, counted from 0, or for all."""
        return self._values("node", self._node_count, value, which)

    def links(self, value: Link, which: Sequence[int] | None = None) -> NDArray[np.float64]:
        """Return a value for some links, counted from 0, or for all."""
        return self._values("link", self._link_count, value, which)

    def _values(
        self, kind: str, count: int, value: int, which: Sequence[int] | None
    ) -> NDArray[np.float64]:
        if which is not None and len(which) * _BULK_RATIO < count:
            return np.array([self._value(f"get{kind}value", n + 1, value) for n in which])
        values = (c_double * count)()
        self._call(f"get{kind}values", value, values)
        everything = np.frombuffer(memoryview(values))
        return everything if which is None else everything[which]

    def pattern(self, index: int) -> NDArray[np.float64]:
        periods = range(1, self.integer("getpatternlen", index) + 1)
        return np.array([self.number("getpatternvalue", index, period) for period in periods])

    def curve(self, index: int) -> NDArray[np.float64]:
        """Return a curve's points, as [point, (x, y)]."""
        points = range(1, self.integer("getcurvelen", index) + 1)
        return np.array([self.get("getcurvevalue", index, p, returns="dd") for p in points])

    def add_pattern(self, name: str, values: NDArray[np.float64]) -> None:
        """Add a pattern after the last one."""
        self.call("addpattern", name)
        array = (c_double * len(values))(*values)
        self.call("setpattern", self.count(Count.PATTERNS), array, len(values))

    def add_curve(self, name: str, points: NDArray[np.float64]) -> None:
        """Add a curve of [point, (x, y)] after the last one."""
        self.call("addcurve", name)
        x, y = ((c_double * len(points))(*column) for column in points.T)
        self.call("setcurve", self.count(Count.CURVES), x, y, len(points))

    def solve(self) -> Caution:
        """Find the present steady state, and return what EPANET warns of.

        EPANET gives up if one trial's equations have no solution. A new solve goes on from that
        trial's flows and link states, and often gets past it.
        """
        for _ in range(_MORE_TRIES):
            with suppress(SimulationError):
                return self._solve_once()
        return self._solve_once()

    def _solve_once(self) -> Caution:
        return Caution(self.call("runH", byref(c_long())))

    def step(self) -> int:
        """Move on to the next hydraulic event, and return the seconds that passed."""
        seconds = c_long()
        self.call("nextH", byref(seconds))
        return seconds.value


def _release(handle: c_void_p, scratch: Path) -> None:
    if handle:
        library().EN_closeQ(handle)
        library().EN_closeH(handle)
        library().EN_deleteproject(handle)
        handle.value = None  # closing twice aborts the process
    shutil.rmtree(scratch, ignore_errors=True)


def _for_fopen(file: Path) -> bytes:
    """Spell a path for C. On Windows that takes the system's code page, and not UTF-8."""
    if sys.platform != "win32":
        return fsencode(file)
    short = ctypes.create_unicode_buffer(1024)  # as in C:\Users\UKASZ~1
    ctypes.windll.kernel32.GetShortPathNameW(str(file.parent), short, len(short))
    for folder in (str(file.parent), short.value):
        if folder and _fits(folder, "mbcs"):
            return str(Path(folder, file.name)).encode("mbcs")
    raise SimulationError(
        f"EPANET cannot open files in {file.parent.parent}, because of a letter in its name. "
        "Set the environment variable TMP to a folder such as C:\\Temp."
    )


def _fits(text: str, codec: str) -> bool:
    return text.encode(codec, "replace").decode(codec) == text


def _explain(inp: InpFile, report: str, summary: str) -> str:
    """Turn EPANET's report into one message about the first fault, with its line."""
    faults = re.findall(r"Error (?!200)\d+: *(.*?)(?:: *\n(.*)|$)", report, re.MULTILINE)
    if not faults:
        cause = summary.partition(": ")[2]
        return f"{inp.name}: EPANET cannot use this model: {cause}. Check that it runs in EPANET."
    cause, quoted = faults[0]
    cause = re.sub(r"^(Error \d+: *)+", "", " ".join(cause.split()))
    lines = [line.split() for line in inp.text.split("\n")]
    # A doubled ID is wrong where it stands the second time.
    hits = [n for n, words in enumerate(lines, 1) if quoted.strip() and words == quoted.split()]
    if not quoted.strip():  # such a message ends in the ID of what is wrong
        hits = [n for n, words in enumerate(lines, 1) if words[:1] == cause.split()[-1:]][:1]
    line = hits[-1 if "duplicate" in cause else 0] if hits else None
    where = f"{inp.name}, line {line}" if line else inp.name
    shown = f": '{' '.join(lines[line - 1])}'" if line else ""
    more = f" EPANET found {len(faults) - 1} more." if len(faults) > 1 else ""
    return f"{where}: {cause}{shown}. Correct it in the .inp file.{more}"
