"""The one tag dictionary. It feeds the CSV columns, OPC UA, the console and the docs."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..inputs.case import Case
from ..model.site import Site
from ..sim.listener import Frame
from . import families as tag_families
from . import supply
from .families import level_tag, violation_tag
from .measured import with_instruments
from .spans import Spans, round_up
from .tag import Tag

__all__ = ["MAX_SPEED", "MIN_SPEED", "Tag", "TagDictionary", "violation_tag"]

MIN_SPEED = 0.01
MAX_SPEED = 1e6
"""The highest `Sim.Speed`. No machine keeps up with it, so it means as fast as possible."""


class TagDictionary:
    """A case's tags. The dearest kWh of its first day sets the ranges of prices and costs."""

    def __init__(self, case: Case) -> None:
        site, currency = case.site, case.currency or "currency"
        spans = Spans.of(site)
        top_price = float(abs(case.boundary.conditions(0, site.clock.day_starts[1]).prices).max())
        families = [
            *tag_families.of_tanks(site, spans),
            *tag_families.of_links(site, spans),
            *tag_families.of_stations(site, spans),
            *tag_families.of_zone(site, spans, currency, top_price),
            *tag_families.of_quality(site),
            *supply.of_meters(site, spans, currency, top_price),
            *supply.of_sources(site, spans),
        ]
        if site.instruments:
            families = with_instruments(site, site.instruments, families)
        self._families = families
        self._picks: NDArray[np.intp] | None = None
        # A family is read at once, but the tags of one tank or pump stand together.
        added = [tag for family in families for tag in family.tags]
        first = {tag.owner: n for n, tag in reversed(list(enumerate(added)))}
        self._order = np.argsort([first[tag.owner] for tag in added], kind="stable")
        self.tags = [added[n] for n in self._order]
        """The tags that are recorded each minute."""
        self._sizes = np.array([tag.size for tag in self.tags])
        self._datums = np.array([tag.datum for tag in self.tags])

        day_cost = round_up(24 * sum(spans.link_powers) * top_price)
        self.by_name = {tag.name: tag for tag in self.tags + _live_tags(site, currency, day_cost)}
        """Every tag: the recorded ones, and those that only a live run has."""

    def sample(self, frame: Frame) -> NDArray[np.float64]:
        """Return each recorded tag's value as it is shown, in the order of `tags`."""
        parts = [family.read(frame) for family in self._families]
        if self._picks is None:
            self._picks = self._positions([len(part) for part in parts])
        row = (np.concatenate(parts)[self._picks] + self._datums) / self._sizes
        row[np.isinf(row)] = np.nan  # a timetable has no bands
        return row

    def _positions(self, lengths: list[int]) -> NDArray[np.intp]:
        """Return where each tag's value lies among all that the families read."""
        positions, offset = [], 0
        for (_, _, members), length in zip(self._families, lengths, strict=True):
            positions += [offset + n for n in (range(length) if members is None else members)]
            offset += length
        return np.array(positions)[self._order]


def _live_tags(site: Site, currency: str, day_cost: float) -> list[Tag]:
    table = "The active setpoints from local midnight on: 24, 48 or 96 values"
    by_hand = "0 Auto: on the .inp's own controls, 1 Manual"
    speed = "Simulated time over real time"
    state = "Off, Idle, Planning, AwaitingApproval, NoPlan or Unavailable"
    return [
        *(
            replace(
                level_tag(site, n, "SetpointTable", table, writer="operator"), type="DoubleArray"
            )
            for n in site.plc.curve_tanks
        ),
        *(
            tag
            for owner in site.links.owners[len(site.actuators) :]
            for tag in (
                Tag(f"{owner}.Mode", "Int32", "", by_hand, (0, 1), writer="operator"),
                Tag(f"{owner}.Command", "Boolean", "", "Run, in Manual", writer="operator"),
            )
        ),
        Tag("Optimizer.State", "String", "", state),
        Tag("Optimizer.LastPlan", "DateTime", "", "When the last plan was made"),
        Tag("Optimizer.Message", "String", "", "What the optimizer says of its last plan"),
        Tag("Optimizer.PredictedCost", "Double", currency, "Of the last plan's day", (0, day_cost)),
        Tag("Sim.Time", "DateTime", "", "The minute that is scanned next"),
        Tag("Sim.Speed", "Double", "", speed, (MIN_SPEED, MAX_SPEED), writer="operator"),
        Tag("Sim.Paused", "Boolean", "", "Time stands still", writer="operator"),
        Tag("Sim.Finished", "Boolean", "", "The run has reached its end"),
    ]
