"""When the plant asks EPANET for a solution."""

from enum import StrEnum


class Solving(StrEnum):
    """A record notes the way that it began with, as only that one repeats it."""

    WHEN_NEEDED = "when_needed"
    """A large network glides between solutions. A small one is solved each minute."""
    EACH_MINUTE = "each_minute"
    HELD = "held"
    """A large network without controls keeps a solution until a level has moved by 4 mm.

    It is the way of every record that notes none.
    """
