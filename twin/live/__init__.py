"""The loop, live: all that a front end needs. Start with `Session`."""

from ..sim.commands import (
    Acknowledge,
    Cancel,
    Command,
    Decide,
    Declare,
    Inject,
    Isolate,
    Reopen,
    ResetTrip,
    Retime,
    Rewind,
    SendCrew,
    Shelve,
    StartGenerator,
    Write,
)
from .assessment.debrief import Debrief
from .refusals import Reason, Refusal, RefusedError
from .session import Session
from .snapshot import Snapshot, Value

__all__ = [
    "Acknowledge",
    "Cancel",
    "Command",
    "Debrief",
    "Decide",
    "Declare",
    "Inject",
    "Isolate",
    "Reason",
    "Refusal",
    "RefusedError",
    "Reopen",
    "ResetTrip",
    "Retime",
    "Rewind",
    "SendCrew",
    "Session",
    "Shelve",
    "Snapshot",
    "StartGenerator",
    "Value",
    "Write",
]
