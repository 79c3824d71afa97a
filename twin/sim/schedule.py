"""A run's events in time: which are in force, and what a planner can know of them."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import simpy

from ...controller.plan import MINUTES_PER_DAY
from ..inputs.boundary import Boundary, PowerCaps, PriceStep, ShedCall
from ..model.site import Site
from ..scenario.events.base import Incident
from ..scenario.events.market import LoadShed, PriceChange
from ..scenario.events.pumps import PowerOutage
from ..scenario.mismatch import Mismatch
from ..series import Series
from .listener import Journal
from .measures import Measures
from .timing import Process, until
from .wires import Wires

FOREVER = 10**9
"""The last minute of an event that has no duration."""


class Scheduled(NamedTuple):
    """An event with its minutes."""

    first: int
    last: int
    """The first minute without it. For one that was cancelled beforehand, that is `first`."""
    event: Incident

    def state(self, minute: int) -> str:
        """Return `coming`, `in_force`, `over` or `cancelled`."""
        if self.last == self.first:
            return "cancelled"
        return "coming" if minute < self.first else "in_force" if minute < self.last else "over"


class Schedule:
    """Runs each event as a process, and sends out what they add up to whenever that changes."""

    def __init__(
        self,
        env: simpy.Environment,
        wires: Wires,
        journal: Journal,
        site: Site,
        mismatch: Mismatch,
        measures: Measures,
    ) -> None:
        self._env, self._wires, self._journal = env, wires, journal
        self.site, self.mismatch, self.measures = site, mismatch, measures
        self.entries: list[Scheduled] = []
        """The scenario's events, then the injected ones. An event's number is its place here."""
        self._processes: list[simpy.Process] = []
        self._turns = simpy.Store(env)  # the number of each event that begins or ends, or None
        self._metered = np.ones(site.clock.minutes)
        self.in_force: dict[int, Incident] = {}
        """By their numbers."""
        self.effects = measures.effects(site, mismatch, self.in_force)
        self.power_has_failed = False
        """The mains supply is off somewhere, whether or not a generator runs."""
        self._caps: dict[int, PowerCaps | None] = {}
        env.process(self._take_effect())

    def add(self, event: Incident, after: int = 0) -> None:
        """Start an event's process. Without a time of its own it begins in `after` minutes."""
        now = int(self._env.now)
        first = now + after if event.at is None else self.site.clock.minute_of(event.at)
        last = first + event.duration if event.duration else FOREVER
        self._processes.append(self._env.process(self._happen(len(self.entries), first, last)))
        self.entries.append(Scheduled(first, last, event))

    def end(self, number: int) -> None:
        """End an event now, or keep it from beginning. One that is over stays as it is."""
        entry, now = self.entries[number], int(self._env.now)
        if entry.state(now) in ("coming", "in_force"):
            self.entries[number] = entry._replace(last=max(now, entry.first))
            self._processes[number].interrupt()

    def retime(self, number: int, after: int) -> None:
        """Let an event that is still to come begin in `after` minutes."""
        entry, now = self.entries[number], int(self._env.now)
        if entry.state(now) == "coming":
            first = now + after
            last = FOREVER if entry.last == FOREVER else first + entry.last - entry.first
            self.entries[number] = entry._replace(first=first, last=last)
            self._processes[number].interrupt()
            self._processes[number] = self._env.process(self._happen(number, first, last))

    def reconsider(self) -> None:
        """Work the effects out anew, as `measures` has changed."""
        self._turns.put(None)

    def _happen(self, number: int, first: int, last: int) -> Process:
        try:
            yield until(self._env, first)
        except simpy.Interrupt:
            return
        self._turns.put(number)
        with suppress(simpy.Interrupt):
            yield until(self._env, last)
        self._turns.put(number)

    def _take_effect(self) -> Process:
        while True:
            # The turns of one instant count as one, so that no state between them reaches the PLC.
            numbers = [(yield self._turns.get())]
            while self._turns.items:
                numbers.append((yield self._turns.get()))
            for number in sorted(number for number in numbers if number is not None):
                self._turn(number)
            self.effects = self.measures.effects(self.site, self.mismatch, self.in_force)
            self.power_has_failed = any(isinstance(e, PowerOutage) for e in self.in_force.values())
            self._caps = {}
            self._wires.effects.send(self.effects)

    def _turn(self, number: int) -> None:
        event = self.entries[number].event
        if number in self.in_force:
            del self.in_force[number]
            self._journal.announce("event_ends", f"{event.describe()} ends.", event.kind)
        else:
            self.in_force[number] = event
            self._journal.announce("event_begins", f"{event.describe()} begins.", event.kind)

    def priced(self, boundary: Boundary, known_at: int = FOREVER) -> Boundary:
        """Return a boundary with the price changes and calls to shed load known at a minute."""
        steps, calls = [], []
        for first, last, event in self.entries:
            if isinstance(event, PriceChange):
                told = event.notice is not None and known_at >= first - event.notice
                until = last if told else min(last, known_at + 1)
                if until > first:
                    steps.append(PriceStep(first, until, event.factor or 0.0, event.price or 0.0))
            elif isinstance(event, LoadShed) and known_at >= first - event.notice:
                calls.append(ShedCall(first, last, self.site.meters.called_by(event), event.kw))
        return replace(
            boundary,
            price_steps=(*boundary.price_steps, *steps),
            shed_calls=(*boundary.shed_calls, *calls),
        )

    def calls_known(self, minute: int) -> list[Scheduled]:
        """Return the calls to shed load whose notice has come, also those that are over."""
        return [
            entry
            for entry in self.entries
            if isinstance(entry.event, LoadShed) and minute >= entry.first - entry.event.notice
        ]

    def caps_at(self, boundary: Boundary, minute: int) -> PowerCaps | None:
        """Return what each meter may draw in a minute, or None if none of them is capped."""
        if minute not in self._caps:
            day = self.priced(boundary).power_caps(minute, minute + MINUTES_PER_DAY)
            self._caps = dict.fromkeys(range(minute, minute + MINUTES_PER_DAY))
            for row in np.flatnonzero(np.isfinite(day.lowest).any(axis=1)).tolist():
                self._caps[minute + row] = PowerCaps(day.contract[row], day.called[row])
        return self._caps[minute]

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
        """Split a series wherever the metered share changes, and scale each piece by it."""
        shares = np.concatenate([[1], self._metered, [1]])
        turns = np.flatnonzero(np.diff(shares))
        instants = self.site.clock.epoch + 60 * turns
        inside = (instants > series.edges[0]) & (instants < series.edges[-1])
        edges = np.union1d(series.edges, instants[inside])
        own = np.searchsorted(series.edges, edges[:-1], "right") - 1
        share = np.append(1, shares[turns + 1])[np.searchsorted(instants, edges[:-1], "right")]
        return Series(edges, series.values[own] * share, series.filled[own])
