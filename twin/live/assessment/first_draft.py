"""What a new exercise begins with: instruments, objectives and a model answer that fit the model.

All of it is returned as a scenario's keys, in the scenario's units.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from ...inputs.case import Case
from ...model.places import links_to_isolate, pipes_away
from ...model.script import AS_WRITTEN, draw_script
from ...model.site import Site
from ...model.topology import components
from ...model.zones import find_zones
from ...scenario.events.base import Incident
from ...scenario.events.mains import Burst, FireFlow
from ...scenario.events.pumps import PowerOutage, PumpTrip
from ...scenario.exercise import Exercise
from ...sim.fieldwork import CALLER_AWAY, SEARCH_REACH
from .examination import Examination
from .model_answer import ModelOperator
from .outcome import Outcome
from .proof import first_alarm

Json = dict[str, Any]

_MOST_GAUGES = 24
_FAR = 200  # pipes
_OTHER_PLACES = 2
_CALL_AFTER = 30  # minutes
_UNALARMED = 45  # minutes to see an incident in the trends alone
_TOLERANCE = 1.5  # a trainee's shortfall in supply may be this many times the model answer's


class FirstDraft(NamedTuple):
    """Keys for an exercise whose events are given."""

    exercise: Json
    """Its `objectives`, `model_answer` and `vary`."""
    fieldwork: Json
    """What is to be added to `field`."""


def mean_demand(case: Case) -> float:
    """What all consumers draw on the first day, on average, in the scenario's unit of flow."""
    demand = case.boundary.conditions(0, case.clock.day_starts[1]).demand
    return float(demand.mean()) / case.site.units.flow.size


def propose_instruments(case: Case) -> Json:
    """Meter every tank and pump, and spread a few gauges, with the noise of good instruments."""
    site, units = case.site, case.site.units
    noise = {
        "level": 0.004 / units.length.size,
        "flow": 0.002 * mean_demand(case),
        "pressure": 0.1 / units.pressure.size,
    }
    has_chlorine = "chlorine" in site.settings.quality.kinds
    return {
        "levels": "*",
        "flows": "*",
        "pressures": [site.network.node_ids[node] for node in _gauges(site)],
        "chlorine": "*" if has_chlorine else None,
        "noise": {key: float(f"{value:.1g}") for key, value in noise.items()},
    }


def propose_exercise(case: Case, event: Incident) -> FirstDraft:
    """Time the objectives from the first alarm, and allow what the model answer falls short by.

    `event` is the incident. The model answer is run once for each place that a seed can draw.
    """
    settings, fieldwork = case.settings, {}
    if isinstance(event, Burst | FireFlow) and not settings.field.call_after:
        # On a real network, a pump that starts moves the gauges more than most bursts do.
        fieldwork = {"call_after": f"{_CALL_AFTER}min"}
        case = case.variant(field=settings.field.model_copy(update={"call_after": _CALL_AFTER}))
    site = case.site
    given = settings.exercise.vary.model_dump(exclude_unset=True) if settings.exercise else {}
    vary = {"time": "1h", "size": 0.15, "places": _places(site, event)} | given

    draws = [
        (drawn, Examination(drawn, drawn.clock.minutes)) for drawn in _one_at_each_place(case, vary)
    ]
    delays = [first_alarm(days) for _, days in draws]
    noticed = max(_UNALARMED if delay is None else delay for delay in delays)
    if isinstance(event, Burst | FireFlow):
        noticed = min(noticed, site.settings.field.call_after or noticed)
    steps, actions = _response(site, event, 5 * ceil(noticed / 5))

    answer = Exercise.model_validate({"briefing": "", "lesson": "", "model_answer": steps})
    outcomes = [
        days.played_by(ModelOperator(drawn.site, answer.model_answer, incident))[0].outcome
        for drawn, days in draws
        if (incident := days.examiner.incident)
    ]
    objectives = [
        *actions,
        _keep_supply(outcomes),
        {"type": "no_harm"},
        {"type": "answer_alarms", "within": "20min"},
    ]
    return FirstDraft({"objectives": objectives, "model_answer": steps, "vary": vary}, fieldwork)


def _gauges(site: Site) -> list[int]:
    """The highest consumer of each zone, and then always the one that is farthest from a gauge."""
    network = site.network
    zones, _ = find_zones(network, site.links)
    served = [np.intersect1d(zone.nodes, network.consumers) for zone in zones]
    gauges = [int(nodes[network.elevations[nodes].argmax()]) for nodes in served if nodes.size]
    while gauges and len(gauges) < _MOST_GAUGES:
        away = pipes_away(network, gauges, _FAR)
        farthest = max(map(int, network.consumers), key=lambda node: away.get(node, 0))
        if away[farthest] <= SEARCH_REACH // 2:
            break
        gauges.append(farthest)
    return gauges


def _places(site: Site, event: Incident) -> list[str]:
    """The event's junction, and others near it that are as easy to isolate."""
    if not isinstance(event, Burst | FireFlow):
        return []
    network, own = site.network, _cut_off(site, event.node)
    away = pipes_away(network, [network.node_index[event.node]], 4)
    junctions = [network.node_ids[node] for node in away if node < network.junction_count]

    def is_alike(name: str) -> bool:
        lost = _cut_off(site, name)
        return lost is None if own is None else lost is not None and lost <= own + 2

    others = [*filter(is_alike, junctions[:0:-1])]
    spread = others[:: ceil(len(others) / _OTHER_PLACES) or 1]
    return [event.node, *spread] if spread else []


def _cut_off(site: Site, junction: str) -> int | None:
    """How many nodes its isolation parts from the rest. None if it cannot be isolated."""
    network = site.network
    with suppress(ValueError):
        rest = np.delete(network.link_ends, links_to_isolate(network, junction), axis=0)
        return len(network.node_ids) - int(np.bincount(components(network, rest)).max())
    return None


def _one_at_each_place(case: Case, vary: Json) -> Iterator[Case]:
    """Yield the case with the first seed that draws each place."""
    exercise = Exercise.model_validate({"briefing": "", "lesson": "", "vary": vary})
    seen = set()
    for seed in range(AS_WRITTEN, 100):
        scenario = case.scenario.with_settings(exercise=exercise, seed=seed)
        events, _ = draw_script(scenario, case.site.network, case.clock)
        if (places := tuple(event.place for event in events)) not in seen:
            seen.add(places)
            yield Case(scenario)


def _response(site: Site, event: Incident, noticed: int) -> tuple[list[Json], list[Json]]:
    """Return a good operator's steps, and the objectives that ask for them with time to spare.

    `noticed` is how many minutes after the event's beginning the first sign of it comes.
    """
    field, crews, steps = site.settings.field, site.settings.field.crews, []
    objectives: list[Json] = [{"type": "detect", "within": f"{noticed + 25}min"}]

    def step(after: int, do: str, why: str, places: list[str] | None = None) -> None:
        steps.append({"after": f"{after}min", "do": do, "places": places, "why": why})

    def act(within: int, *do: str, places: list[str] | None = None) -> None:
        objectives.append({"type": "act", "do": [*do], "places": places, "within": f"{within}min"})

    step(noticed + 5, "declare", "The alarms and the trends tell what it is.")
    objectives.append({"type": "diagnose", "within": f"{noticed + 45}min"})
    if isinstance(event, PowerOutage) and field.generators:
        step(noticed + 8, "start_generator", "Pumping spares the tanks.", [*field.generators])
        act(noticed + 45, "start_generator")
    elif isinstance(event, PumpTrip) and event.cure == "reset":
        step(noticed + 8, "reset_trip", "A passing fault clears with one reset.")
        act(noticed + 45, "reset_trip", "send_crew", places=[event.pump])
    elif isinstance(event, Burst) and crews.count:
        sent = max(noticed, field.call_after or 0) + 10
        step(sent, "send_crew", "A caller has told roughly where it is.")
        act(sent + 50, "send_crew")
        if _cut_off(site, event.node) is not None:
            found = sent + crews.call_out + crews.travel + CALLER_AWAY * crews.search
            step(found, "isolate", "The crew has reported the place.")
            act(found + 90, "isolate")
    elif event.repairable and event.place and crews.count:
        step(noticed + 10, "send_crew", "Only a crew can repair it.")
        act(noticed + 60, "send_crew", places=None if event.in_the_mains else [event.place])
    return steps, objectives


def _keep_supply(outcomes: list[Outcome]) -> Json:
    def allowed(minutes: Iterator[int]) -> str:
        return f"{10 * ceil(_TOLERANCE * max(minutes) / 10) + 30}min"

    unserved = max(day.unserved_percent for day in outcomes)
    return {
        "type": "keep_supply",
        "unserved": min(round(_TOLERANCE * unserved + 0.2, 1), 100),
        "out_of_limits": allowed(day.minutes_level_out for day in outcomes),
        "low_pressure": allowed(day.violations["pressure"] for day in outcomes),
    }
