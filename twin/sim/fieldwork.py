"""The processes outside the control room: crews, resets, generators, and calls from the public."""

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import simpy

from ..model.places import links_to_isolate, nodes_at, nodes_struck, pipes_away
from ..model.site import Site
from ..scenario.events.base import Incident
from ..scenario.events.mains import Burst, FireFlow
from ..scenario.events.pumps import PowerOutage, PumpTrip
from .commands import Declare, FieldOrder, Isolate, Reopen, ResetTrip, SendCrew, StartGenerator
from .listener import Journal
from .schedule import Schedule
from .timing import Process, until
from .wires import Wires

SEARCH_REACH = 6
"""A crew searches the mains this many pipes out from where it is sent."""
RESET_MINUTES = 2
CALLER_AWAY = 2
"""A caller is this many pipes from what they report."""
_REPORTS_SHOWN = 5


class FieldState(NamedTuple):
    """What the control room knows of the work outside."""

    declared: tuple[Declare, ...]
    jobs: tuple[tuple[FieldOrder, str], ...]
    """Each order that a crew has or waits for, and how far it has come."""
    isolated: tuple[str, ...]
    generators: dict[str, str]
    """By name: `off`, `starting`, `running` or `out of fuel`."""
    reports: tuple[tuple[int, str], ...]
    """The latest from outside, each with its minute, the newest first."""


class Fieldwork:
    """Runs each order as a process. The crews are a resource, so their jobs wait in turn."""

    def __init__(
        self, env: simpy.Environment, wires: Wires, journal: Journal, site: Site, schedule: Schedule
    ) -> None:
        self._env, self._journal, self._schedule = env, journal, schedule
        self._network, self._settings = site.network, site.settings.field
        self._times = self._settings.crews
        self._crews = simpy.Resource(env, max(self._times.count, 1))
        self._called_out: simpy.Process | None = None
        self._crews_at: deque[str] = deque(maxlen=self._times.count)
        self._declared: list[Declare] = []
        self._reports: deque[tuple[int, str]] = deque(maxlen=_REPORTS_SHOWN)
        self._jobs: dict[FieldOrder, str] = {}
        self._generators = dict.fromkeys(self._settings.generators, "off")
        if self._settings.call_after:
            env.process(self._await_calls(wires, self._settings.call_after))

    def state(self) -> FieldState:
        """Return a copy, which stays as it is."""
        isolated = tuple(self._schedule.measures.isolated)
        jobs = tuple(self._jobs.items())
        declared, reports = tuple(self._declared), tuple(self._reports)
        return FieldState(declared, jobs, isolated, dict(self._generators), reports)

    def take(self, order: FieldOrder, user: str) -> None:
        """Note an order in the journal, and start its process. One that is under way is left."""
        if order in self._jobs:
            return
        self._journal.announce("field_order", f"{order.describe()}.", order.place, user)
        match order:
            case Declare():
                self._declared.append(order)
                self._call_out()
            case SendCrew():
                self._env.process(self._job(order, self._investigate))
            case Isolate():
                self._env.process(self._job(order, self._isolate))
            case Reopen():
                self._env.process(self._job(order, self._reopen))
            case ResetTrip(pump):
                self._env.process(self._reset(pump))
            case StartGenerator(name) if self._generators[name] == "off":
                self._env.process(self._generate(name))

    def _call_out(self) -> simpy.Process:
        """Return the process that ends when the crews are ready. It runs only once."""

        def gather() -> Process:
            yield self._wait(self._times.call_out)
            if self._times.count:
                self._report("The crew on duty is ready to leave.")

        self._called_out = self._called_out or self._env.process(gather())
        return self._called_out

    def _job(self, order: FieldOrder, work: Callable[[FieldOrder], Process]) -> Process:
        self._jobs[order] = "waits for a crew"
        yield self._call_out()
        with self._crews.request() as turn:
            yield turn
            if order.place in self._crews_at:
                self._crews_at.remove(order.place)
            else:
                self._jobs[order] = "on the way"
                yield self._wait(self._times.travel)
            self._crews_at.append(order.place)
            yield from work(order)
        del self._jobs[order]

    def _investigate(self, order: FieldOrder) -> Process:
        self._jobs[order] = "searching"
        distance, found = self._nearest_events(order.place)
        yield self._wait(self._times.search * distance)
        if not found:
            self._report(f"The crew finds nothing wrong at or near {order.place}.", order.place)
            return
        for event in found.values():
            words, place = event.kind.replace("_", " "), event.place or order.place
            advice = " It has to be isolated for repair." if self._is_live_burst(event) else ""
            self._report(f"The crew reports: {words} at {place}.{advice}", place)
            self._crews_at[-1] = place
        yield from self._repair(order, found)

    def _isolate(self, order: FieldOrder) -> Process:
        self._jobs[order], place = "shutting valves", order.place
        yield self._wait(self._times.isolate)
        self._schedule.measures.isolated[place] = links_to_isolate(self._network, place)
        self._schedule.reconsider()
        self._report(f"{place} is isolated.", place)
        events = self._schedule.in_force.items()
        if bursts := {n: e for n, e in events if isinstance(e, Burst) and e.node == place}:
            yield from self._repair(order, bursts)
            yield from self._reopen(order)

    def _reopen(self, order: FieldOrder) -> Process:
        self._jobs[order] = "opening valves"
        yield self._wait(self._times.isolate)
        if self._schedule.measures.isolated.pop(order.place, None):
            self._schedule.reconsider()
            self._report(f"{order.place} is back in service.", order.place)

    def _repair(self, order: FieldOrder, events: Mapping[int, Incident]) -> Process:
        events = {n: e for n, e in events.items() if e.repairable and not self._is_live_burst(e)}
        if events:
            self._jobs[order] = "repairing"
            yield self._wait(self._times.repair)
        for number, event in events.items():
            self._schedule.end(number)
            self._report(f"The repair at {event.place} is done.", event.place or "")

    def _reset(self, pump: str) -> Process:
        yield self._wait(RESET_MINUTES)
        for number, event in self._schedule.in_force.items():
            if isinstance(event, PumpTrip) and event.pump == pump and event.cure == "reset":
                self._schedule.end(number)
        yield self._env.timeout(1 / 16)  # the schedule has taken it up by then
        link = self._schedule.site.links.metered.index(self._network.link_index[pump])
        holds = link not in self._schedule.effects.tripped
        self._report(f"The reset of {pump} {'holds' if holds else 'does not hold'}.", pump)

    def _generate(self, name: str) -> Process:
        generator, running = self._settings.generators[name], self._schedule.measures.generators
        self._generators[name] = "starting"
        yield self._wait(generator.start)
        self._generators[name] = "running"
        running.add(name)
        self._schedule.reconsider()
        self._report(f"Generator {name} gives power.", name)
        if generator.fuel:
            yield self._wait(generator.fuel)
            self._generators[name] = "out of fuel"
            running.remove(name)
            self._schedule.reconsider()
            self._report(f"Generator {name} has run out of fuel.", name)

    def _await_calls(self, wires: Wires, after: int) -> Process:
        begun: set[int] = set()
        while True:
            yield wires.effects.next
            for number, event in self._schedule.in_force.items():
                if number not in begun and isinstance(event, Burst | FireFlow):
                    self._env.process(self._call(number, event, after))
                begun.add(number)

    def _call(self, number: int, event: Burst | FireFlow, after: int) -> Process:
        yield self._wait(after)
        if number in self._schedule.in_force:
            network = self._network
            away = pipes_away(network, [network.node_index[event.node]], CALLER_AWAY)
            junctions = (node for node in away if node < network.junction_count)
            place = network.node_ids[max(junctions, key=away.__getitem__)]
            seen = "water in the street" if isinstance(event, Burst) else "fire engines"
            self._report(f"A caller sees {seen} near {place}.", place)

    def _nearest_events(self, place: str) -> tuple[int, dict[int, Incident]]:
        """Return how many pipes a crew has to search, and the events that it finds there."""
        network = self._network
        away = pipes_away(network, nodes_at(network, place), SEARCH_REACH)
        by_distance: dict[int, dict[int, Incident]] = {}
        for number, event in self._schedule.in_force.items():
            struck = nodes_struck(network, event)
            if isinstance(event, PowerOutage) and not event.pumps:
                struck = set(network.link_ends[network.pumps].ravel().tolist())
            distance = min((away[node] for node in struck if node in away), default=None)
            # What is wrong inside a station or a tank is only found by going there.
            if distance == 0 or (distance and event.in_the_mains):
                by_distance.setdefault(distance, {})[number] = event
        distance = min(by_distance, default=SEARCH_REACH)
        return distance, by_distance.get(distance, {})

    def _is_live_burst(self, event: Incident) -> bool:
        """Whether it is a burst whose main could be shut, and is not."""
        if isinstance(event, Burst):
            with suppress(ValueError):
                links = links_to_isolate(self._network, event.node)
                return not self._schedule.measures.shut.issuperset(links)
        return False

    def _wait(self, minutes: int) -> simpy.Timeout:
        """Work ends on the minute, as events do."""
        return until(self._env, int(self._env.now) + minutes)

    def _report(self, message: str, place: str = "") -> None:
        self._reports.appendleft((int(self._env.now), message))
        self._journal.announce("field_report", message, place)
