"""Small pieces of the sentences that commands print."""

from collections.abc import Sequence

from ...twin.model.clock import Clock


def listing(names: Sequence[str], most: int = 15) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def local(clock: Clock, instant: int) -> str:
    """Spell UTC seconds by the scenario's clock."""
    return f"{clock.time((instant - clock.epoch) // 60):%Y-%m-%d %H:%M}"


def period(clock: Clock) -> str:
    end = clock.epoch + 60 * clock.minutes
    return f"{local(clock, clock.epoch)} to {local(clock, end)}, {clock.zone.key}"
