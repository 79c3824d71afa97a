"""EPANET at one-minute steps through bare ctypes, with none of the twin in between."""

import tempfile
from ctypes import byref, c_double, c_int, c_long, c_void_p
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from pumptwin.twin.epanet.library import library


def plain_run(inp, minutes, tanks, pumps, states=None, demand_factors=None):
    """Return levels [minute + 1, tank] in the file's units, and kWh [minute] and `by_link`.

    With `states`, [minute, pump], the pumps lose the file's controls and follow those instead.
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
        is_pump = {link: get(c_int, "getlinktype", link) == 2 for link in links}
        for parameter, seconds in ((0, 60 * minutes), (1, 60), (5, 60), (7, 6)):
            call("settimeparam", parameter, c_long(seconds))
        if states is not None:
            for control in range(get(c_int, "getcount", 5), 0, -1):
                parts = [kind() for kind in (c_int, c_int, c_double, c_int, c_double)]
                call("getcontrol", control, *map(byref, parts))
                if parts[1].value in links:
                    call("deletecontrol", control)
            for link in filter(is_pump.get, links):
                call("setlinkvalue", link, 15, c_double(0))
            if get(c_double, "getoption", 14) < 0:  # UNBALANCED STOP would cut the day short
                call("setoption", 14, c_double(10))
        call("openH")
        call("initH", 0)
        trace, energy, time = [], np.zeros((minutes, len(links))), 0
        while time < 60 * minutes:
            if time % 60 == 0:
                trace.append(levels())
                for link, state in zip(
                    links, [] if states is None else states[time // 60], strict=False
                ):
                    call("setlinkvalue", link, 12 if is_pump[link] else 11, c_double(state))
                if demand_factors is not None:
                    call("setpattern", 1, (c_double * 1)(demand_factors[time // 60]), 1)
            get(c_long, "runH")
            power = np.array([get(c_double, "getlinkvalue", link, 13) for link in links])
            step = get(c_long, "nextH")
            assert step > 0
            energy[time // 60] += power * step / 3600
            time += step
        trace.append(levels())
        call("closeH")
        en.EN_deleteproject(project)
    return SimpleNamespace(levels=np.array(trace), energy=energy.sum(axis=1), by_link=energy)
