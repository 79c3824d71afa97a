"""Exported Structured Text as a soft PLC: matiec turns it into C, and that is loaded here."""

import ctypes
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

MATIEC = Path(os.environ.get("MATIEC", Path.home() / ".cache" / "pumptwin" / "matiec"))

needs_matiec = pytest.mark.skipif(
    not ((MATIEC / "iec2c").exists() and shutil.which("gcc")),
    reason="matiec or gcc is absent: see docs/export.md",
)

_C_TYPES = {"BOOL": "?", "INT": "i2", "DINT": "i4", "REAL": "f4", "LREAL": "f8"}
_DECLARED = re.compile(r"__DECLARE_VAR\((?:__ARRAY_OF_)?([A-Z]+)([_\d]*),(\w+)\)")
_GLUE = """
#include "iec_std_lib.h"
#include "POUS.h"
#include "POUS.c"
TIME __CURRENT_TIME;
BOOL __DEBUG;
static PUMPTWIN_PLC block;
void power_up(void) { PUMPTWIN_PLC_init__(&block, 0); }
void call(void) { PUMPTWIN_PLC_body__(&block); }
"""


class SoftPlc:
    """One instance of the block in a .st file. Index it by a variable's name."""

    def __init__(self, source):
        folder = source.parent / f"{source.stem}-build"
        folder.mkdir()
        _run(MATIEC / "iec2c", "-I", MATIEC / "lib", "-T", folder, source)
        declared = _DECLARED.findall((folder / "POUS.h").read_text())
        places = [f"void *at_{n}(void) {{ return &block.{n}.value; }}" for *_, n in declared]
        (folder / "glue.c").write_text(_GLUE + "\n".join(places))
        # An index outside an array would stop a real PLC. Here it ends the test.
        checks = ("-fsanitize=bounds-strict", "-fsanitize-undefined-trap-on-error")
        build = ("-shared", "-fPIC", "-w", "-I", MATIEC / "lib" / "C", "-o", folder / "plc.so")
        _run("gcc", *checks, *build, folder / "glue.c", "-lm")

        self._library = ctypes.CDLL(str(folder / "plc.so"))
        self._variables = {}
        for kind, lengths, name in declared:
            shape = tuple(int(length) for length in lengths.split("_") if length)
            place = getattr(self._library, f"at_{name}")
            place.restype = ctypes.c_void_p
            size = np.empty(shape, _C_TYPES[kind]).nbytes
            memory = (ctypes.c_char * size).from_address(place())
            self._variables[name] = np.frombuffer(memory, _C_TYPES[kind]).reshape(shape)
        self._library.power_up()

    def __getitem__(self, name):
        return self._variables[name.upper()]

    def call(self, **inputs):
        """Call the block once. An input keeps its value until it is given another."""
        for name, value in inputs.items():
            if np.size(value):
                self[name][...] = value
        self._library.call()
        return self["Run"].tolist()


def _run(*command):
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
