"""EPANET at one-minute steps through bare ctypes, with none of the twin in between."""

import tempfile
from ctypes import byref, c_double, c_int, c_long, c_void_p
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from pumptwin.twin.epanet.library import library


def plain_run(inp, minutes, tanks, pumps, states=None, demand_factors=None):
    """Return levels [minute + 1, tank] in the file's units, and kWh [minute].

    With `states`, [minute, pump], the file's controls go and the pumps follow those instead.
    `demand_factors`, [minute], replace the file's first pattern.
    """
    en, project = library(), c_void_p()

    def call(name, *arguments):
        assert getattr(en, f"EN_{name}")(project, *arguments) < 100

    def get(kind, name, *arguments):
        value = kind()
        call(name, *arguments, byref(value))
        return value.value

    def levels():
        return [
            get(c_double, "getnodevalue", n, 10) - get(c_double, "getnodevalue", n, 0)
            for n in nodes
        ]

    with tempfile.TemporaryDirectory() as scratch:
        en.EN_createproject(byref(project))
        call("open", bytes(inp), bytes(Path(scratch) / "plain.rpt"), b"")
        nodes = [get(c_int, "getnodeindex", name.encode()) for name in tanks]
        links = [get(c_int, "getlinkindex", name.encode()) for name in pumps]
        for parameter, seconds in ((0, 60 * minutes), (1, 60), (5, 60), (7, 6)):
            call("settimeparam", parameter, c_long(seconds))
        if states is not None:
            for control in range(get(c_int, "getcount", 5), 0, -1):
                call("deletecontrol", control)
            for link in links:
                call("setlinkvalue", link, 15, c_double(0))
        call("openH")
        call("initH", 0)
        trace, energy, time = [], np.zeros(minutes), 0
        while time < 60 * minutes:
            if time % 60 == 0:
                trace.append(levels())
                for link, state in zip(
                    links, [] if states is None else states[time // 60], strict=False
                ):
                    call("setlinkvalue", link, 12, c_double(state))
                if demand_factors is not None:
                    call("setpattern", 1, (c_double * 1)(demand_factors[time // 60]), 1)
            get(c_long, "runH")
            power = sum(get(c_double, "getlinkvalue", link, 13) for link in links)
            step = get(c_long, "nextH")
            assert step > 0
            energy[time // 60] += power * step / 3600
            time += step
        trace.append(levels())
        call("closeH")
        en.EN_deleteproject(project)
    return SimpleNamespace(levels=np.array(trace), energy=energy)
