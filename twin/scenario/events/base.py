"""What all events share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import Field

from ...errors import suggest
from ...section import Duration, Section
from ..typed_dates import LocalTime
from .effects import Effects

if TYPE_CHECKING:
    from ...model.site import Site


class MisfitError(ValueError):
    """An event does not fit the network."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key, self.cause = key, cause


class Incident(Section):
    """An entry under `events`. Its values are in the scenario's units."""

    at: LocalTime | None = None
    """Local time. An event that is injected live without it begins at once."""
    duration: Duration | None = Field(default=None, ge=1)
    """Default: until the run ends."""

    @abstractmethod
    def apply(self, effects: Effects, site: "Site", number: int) -> None:
        """Add what it does to `effects`, or raise MisfitError. `number` tells events apart."""

    def check(self, site: "Site") -> None:
        self.apply(Effects(), site, 0)

    @property
    def kind(self) -> str:
        return self.model_dump()["type"]

    def describe(self) -> str:
        keys = self.model_dump(exclude={"at", "duration", "type"}, exclude_defaults=True)
        details = ", ".join(
            f"{key} {' '.join(value) if isinstance(value, list) else value}"
            for key, value in keys.items()
        )
        return self.kind.replace("_", " ").capitalize() + (f" ({details})" if details else "")


def check_events(site: "Site") -> None:
    """Raise InputError for the first of the scenario's events that does not fit its site."""
    for number, event in enumerate(site.settings.events):
        try:
            event.check(site)
            if event.at is None:
                raise MisfitError("at", "say when it begins, like at: 2022-11-07T01:00.")
            if event.duration and site.clock.minute_of(event.at) + event.duration <= 0:
                began = f"{site.clock.start:%Y-%m-%d %H:%M}"
                raise MisfitError(
                    "at", f"it is over before the run starts, {began}. Check the date."
                )
        except MisfitError as misfit:
            raise site.scenario.error(("events", number, misfit.key), misfit.cause) from None


def find(key: str, name: str, kind: str, ids: Sequence[str], among: Sequence[int]) -> int:
    """Return which of some nodes or links has this ID."""
    known = {ids[index]: index for index in among}
    if name not in known:
        raise MisfitError(key, f"the network has no {kind} '{name}'. {suggest(name, known)}")
    return known[name]


def shut(link: int, effects: Effects, site: "Site") -> None:
    """Put a link out of service. The PLC sees that as a trip, if the link is wired to it."""
    if link in site.links.metered:
        effects.tripped.add(site.links.metered.index(link))
    if link not in site.links.of_actuators:
        effects.defects.closed.add(link)
