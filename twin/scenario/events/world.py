"""What an event can do. `plant/effects.py` carries it out."""

from collections.abc import Callable
from typing import Protocol


class World(Protocol):
    """The plant and its control room, in the IDs of the .inp and the scenario's own units.

    All holds for as long as the event does, so no event has to undo anything.
    """

    def trip_pump(self, pump: str) -> None:
        """Stop a pump, and keep it from starting."""

    def trip_all_pumps(self) -> None:
        """Stop every pump, also those that the PLC does not run."""

    def wear_pump(self, pump: str, head: float, efficiency: float) -> None:
        """Leave a pump with these shares of its head and its efficiency."""

    def shut_pipe(self, pipe: str) -> None:
        """Shut a pipe or a valve, whatever the .inp's controls say."""

    def leak(self, junction: str, flow: float, pressure: float | None) -> None:
        """Open a hole that loses `flow` at `pressure` (default: 50 m), and more above it."""

    def draw(self, junction: str, flow: float) -> None:
        """Take a fixed flow, beside the junction's demand."""

    def scale_demand(self, factor: float) -> None:
        """Multiply what every consumer asks for."""

    def raise_reservoir(self, reservoir: str, height: float) -> None:
        """Add to a reservoir's head."""

    def freeze_reading(self, tank: str, level: float | None) -> None:
        """Make a transmitter show one level: NaN for no signal, None for what it shows now."""

    def offset_reading(self, tank: str, error: Callable[[int, float], float]) -> None:
        """Add `error(minutes since it began, a standard normal draw)` to what a tank reads."""

    def cut_comms(self) -> None:
        """Part the control room from the PLC."""

    def stop_optimizer(self) -> None:
        """Let no plan be made."""
