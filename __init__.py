"""A digital twin for testing pump control. What this module exports is the public Python API."""

from .app.api import plan, run
from .app.runs.result import Result
from .twin.errors import InputError, SimulationError
from .twin.own_code.protocols import Briefing, Controller, Planner, Readings

__all__ = [
    "Briefing",
    "Controller",
    "InputError",
    "Planner",
    "Readings",
    "Result",
    "SimulationError",
    "plan",
    "run",
]
