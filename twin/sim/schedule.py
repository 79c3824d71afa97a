"""A run's events in time: which are in force, and what a planner can know of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..inputs.boundary import Boundary, PriceStep
from ..model.site import Site
from ..plant.effects import Effects, effects_of
from ..scenario.events.base import Incident
from ..scenario.events.market import PriceChange
from ..scenario.mismatch import Mismatch
from ..series import Series

_FOREVER = 10**9


class Scheduled(NamedTuple):
    first: int
    last: int
    """The first minute without it."""
    event: Incident


class Schedule:
    def __init__(self, site: Site, events: Sequence[Incident], mismatch: Mismatch) -> None:
        self._site, self._mismatch = site, mismatch
        self.entries: list[Scheduled] = []
        self.turns: set[int] = set()
        """The minutes at which an event begins or ends."""
        self.in_force: set[int] = set()
        self._metered = np.ones(site.clock.minutes)
        for event in events:
            self.add(event, 0)

    def add(self, event: Incident, now: int) -> None:
        first = now if event.at is None else self._site.clock.minute_of(event.at)
        last = first + event.duration if event.duration else _FOREVER
        self.entries.append(Scheduled(first, last, event))
        self.turns |= {max(first, now), last}

    def turn(self, minute: int) -> Iterator[tuple[bool, Incident]]:
        """Move on to a minute. Yield each event that begins (True) or ends."""
        before = self.in_force
        self.in_force = {n for n, e in enumerate(self.entries) if e.first <= minute < e.last}
        for number in sorted(before ^ self.in_force):
            yield number in self.in_force, self.entries[number].event

    def effects(self) -> Effects:
        in_force = {number: self.entries[number].event for number in self.in_force}
        return effects_of(self._site, self._mismatch, in_force)

    def priced(self, boundary: Boundary, known_at: int = _FOREVER) -> Boundary:
        """Return a boundary with the price changes, as far as they are known at a minute."""
        steps = []
        for first, last, event in self.entries:
            if isinstance(event, PriceChange):
                told = event.notice is not None and known_at >= first - event.notice
                until = last if told else min(last, known_at + 1)
                if until > first:
                    steps.append(PriceStep(first, until, event.factor or 0.0, event.price or 0.0))
        return replace(boundary, price_steps=(*boundary.price_steps, *steps))

    def meter(self, minute: int, share: float) -> None:
        """Note what the zone's meters showed, as a share of the demand without events."""
        self._metered[minute] = share

    def known(self, boundary: Boundary, minute: int) -> Boundary:
        """Return what a planner can know: events only as far as they have been measured."""
        known = self.priced(boundary.known_at(minute), minute)
        if (self._metered == 1).all():
            return known
        return replace(known, demand=[self._as_metered(series) for series in known.demand])

    def _as_metered(self, series: Series) -> Series:
        shares = np.concatenate([[1], self._metered, [1]])
        turns = np.flatnonzero(np.diff(shares))
        instants = self._site.clock.epoch + 60 * turns
        inside = (instants > series.edges[0]) & (instants < series.edges[-1])
        edges = np.union1d(series.edges, instants[inside])
        own = np.searchsorted(series.edges, edges[:-1], "right") - 1
        share = np.append(1, shares[turns + 1])[np.searchsorted(instants, edges[:-1], "right")]
        return Series(edges, series.values[own] * share, series.filled[own])
