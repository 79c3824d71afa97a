"""How others follow a loop."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .planning import Proposal

if TYPE_CHECKING:
    from .loop import Loop


class Event(NamedTuple):
    """A line of the run's journal."""

    minute: int
    kind: str
    message: str
    subject: str = ""
    """An alarm's ID, or an event's type."""
    user: str = ""

    @property
    def instructor_only(self) -> bool:
        """It tells what is true, and not what an instrument showed."""
        return self.kind.startswith(("event_", "violation_"))


class Listener:
    """Follows a loop. Override what you need."""

    def on_sample(self, minute: int, row: NDArray[np.float64]) -> None:
        """A minute is done. `row` has a value for each tag."""

    def on_event(self, event: Event) -> None: ...

    def on_planning(self) -> None:
        """The planner is about to be asked, which may take a while."""

    def on_plan(self, minute: int, proposal: Proposal) -> None: ...

    def on_checkpoint(self, loop: "Loop") -> None:
        """A day is done, or the loop is closing."""
