"""Numbers, names and times as a reader is shown them."""

from collections.abc import Sequence

from ...twin.model.clock import Clock


def number(value: float | None, digits: int | None = None) -> str:
    """Format a figure for reading. Without `digits`, it has fewer decimals the larger it is."""
    if value is None:
        return "n/a"
    if digits is None:
        digits = _decimals(value)
    return f"{round(value, digits) + 0:,.{digits}f}"  # adding zero turns -0 into 0


def _decimals(value: float) -> int:
    if value == 0 or abs(value) >= 1000:
        return 0
    return 1 if abs(value) >= 100 else 2


def with_unit(name: str, unit: str | None) -> str:
    """A heading such as `Cost, EUR`, or just `Cost` if the unit is not known."""
    return f"{name}, {unit}" if unit else name


def arm_name(arm: str, trainee_arm: str | None) -> str:
    """What a reader calls an arm. The one that was played in an exercise is the trainee's."""
    return "trainee" if arm == trainee_arm else arm


def listing(names: Sequence[str], most: int = 15) -> str:
    """Join the first `most` names with commas, and say how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def when(clock: Clock, minute: int) -> str:
    """Spell a minute of the run as the plant's date and time."""
    return f"{clock.time(minute):%Y-%m-%d %H:%M}"


def period(clock: Clock) -> str:
    """Spell the run's start and end, with the plant's time zone."""
    return f"{when(clock, 0)} to {when(clock, clock.minutes)}, {clock.zone.key}"
