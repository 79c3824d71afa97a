"""The loop, live: all that a front end needs. Start with `Session`."""

from ..sim.commands import Acknowledge, Cancel, Command, Decide, Inject, Rewind, Write
from .debrief import Debrief
from .refusals import Reason, Refusal, RefusedError
from .session import Session
from .snapshot import Snapshot, Value

__all__ = [
    "Acknowledge",
    "Cancel",
    "Command",
    "Debrief",
    "Decide",
    "Inject",
    "Reason",
    "Refusal",
    "RefusedError",
    "Rewind",
    "Session",
    "Snapshot",
    "Value",
    "Write",
]
