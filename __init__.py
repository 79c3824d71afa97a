"""A digital twin for testing pump control. What this module exports is the public Python API."""

from .app.api import Result, plan, run
from .twin.errors import InputError, SimulationError

__all__ = ["InputError", "Result", "SimulationError", "plan", "run"]
