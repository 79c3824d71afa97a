"""The emulated PLC behind the function block's terminals, to say what the block must answer."""

from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..plc import Mode
from .design import Design
from .interface import NO_REQUEST

Signals = dict[str, NDArray[Any]]
"""Values by the name of the block's variable, in its order and units."""


class Bench:
    """One call of `scan` is one call of the block, a minute after the last."""

    def __init__(self, design: Design) -> None:
        self._design, self._plc = design, deepcopy(design.plc)
        self._minute = 0

    def at_rest(self) -> Signals:
        """Return inputs without a fault, a trip or a request, at the levels of the moment."""
        design = self._design
        tanks, units = len(design.tanks), len(design.actuators)
        inputs = {
            "ClockMinute": np.array(0),
            "Level": design.shown_levels(self._plc.levels),
            "LevelFault": np.zeros(tanks, np.bool_),
            "Inflow": np.zeros(tanks),
            "Tripped": np.zeros(units, np.bool_),
            "ModeRequest": np.full(units, NO_REQUEST),
            "StartRequest": np.zeros(units, np.bool_),
            "StopRequest": np.zeros(units, np.bool_),
        }
        return inputs | ({"SpeedRequest": np.zeros(units)} if design.has_drives else {})

    def scan(self, inputs: Signals) -> Signals:
        """Return the outputs. `inputs` has all that `at_rest` has."""
        design, plc = self._design, self._plc
        readings = np.where(inputs["LevelFault"], np.nan, inputs["Level"])
        inflows = inputs["Inflow"][np.argsort(design.tank_order)] * design.flow.size
        plc.set_trips(inputs["Tripped"])
        plc.read(design.measured_levels(readings), inflows)
        for unit in range(len(design.actuators)):
            self._pass_requests(unit, inputs)
        plc.scan(self._minute, int(inputs["ClockMinute"]))
        self._minute += 1
        return self._outputs()

    def _pass_requests(self, unit: int, inputs: Signals) -> None:
        plc, minute, drives = self._plc, self._minute, self._plc.setup.drives
        if (mode := inputs["ModeRequest"][unit]) != NO_REQUEST:
            plc.set_mode(minute, unit, Mode(mode))
        if plc.modes[unit] == Mode.AUTO:
            return
        if inputs["StartRequest"][unit] or inputs["StopRequest"][unit]:
            plc.set_command(minute, unit, not inputs["StopRequest"][unit])
        speed = inputs["SpeedRequest"][unit] if self._design.has_drives else 0
        if drives.slowest[unit] <= speed <= drives.fastest[unit]:
            plc.set_speed(minute, unit, speed)

    def _outputs(self) -> Signals:
        design, plc = self._design, self._plc
        running = plc.memory.running.copy()
        outputs = {
            "Run": running,
            "Mode": plc.modes.copy(),
            "TimedOut": np.array([unit in plc.timed_out for unit in range(len(running))]),
            "Duty": plc.memory.duty.copy(),
            "Setpoint": design.shown_levels(plc.setpoints),
            "Signal": np.array([plc.signals[n].quality for n in design.tank_order], np.int64),
        }
        if links := design.followers:
            outputs["LinkOpen"] = np.array([running[k.units].any() == k.opens for k in links])
        if design.has_drives:
            outputs["Speed"] = plc.speeds.copy()
        return outputs
