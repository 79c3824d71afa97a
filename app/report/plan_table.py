"""A plan as the table that an operator enters in SCADA, in the scenario's units."""

from itertools import product
from typing import Any

import numpy as np

from ...controller.plan import MINUTES_PER_DAY, RUN, Plan

Layout = dict[str, Any]
"""The tanks and links of a run, as its store holds them."""


def clock_text(minute: int) -> str:
    """Spell minutes since midnight like 06:30."""
    return f"{minute // 60:02}:{minute % 60:02}"


def plan_columns(plan: Plan, layout: Layout, minutes: list[int]) -> dict[str, list[float]]:
    """Return the plan's tags at some local times of day."""
    size, columns = layout["length_unit"], {}
    links = [link for link in layout["links"] if link["commanded"]]
    timed = [bool(np.isinf(bands).all()) for bands in plan.start]
    setpoints = np.array([plan.setpoints_at(minute) for minute in minutes])
    start, stop = np.array([plan.bands_at(minute) for minute in minutes]).transpose(1, 2, 0)
    for number in sorted({link["tank"] for link, t in zip(links, timed, strict=True) if not t}):
        tank = layout["tanks"][number]
        columns[f"Tanks.{tank['id']}.Setpoint"] = (setpoints[:, number] + tank["datum"]) / size
    for unit, link in enumerate(links):
        if unit in plan.local:  # there is nothing to enter
            continue
        if timed[unit]:
            columns[f"{link['tag']}.Running"] = (start[unit] == RUN).astype(int)
        else:
            columns[f"{link['tag']}.Start"] = start[unit] / size
            columns[f"{link['tag']}.Stop"] = stop[unit] / size
        if not np.isnan(plan.speeds[unit]).any():
            speeds = np.array([plan.speeds_at(minute)[unit] for minute in minutes])
            columns[f"{link['tag']}.Speed"] = speeds
    return {name: (values.round(6) + 0).tolist() for name, values in columns.items()}


def plan_times(plan: Plan) -> list[int]:
    """The setpoint table's times, and each time at which a band, a state or a speed changes."""
    times = set(_slot_times(plan.setpoints.shape[1]))
    for table in (plan.start, plan.stop, np.nan_to_num(plan.speeds)):
        changes = np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)) + 1
        times.update((changes * MINUTES_PER_DAY // table.shape[1]).tolist())
    return sorted(times)


def _slot_times(slots: int) -> list[int]:
    return list(range(0, MINUTES_PER_DAY, MINUTES_PER_DAY // slots))


def plan_rows(plan: Plan, layout: Layout) -> list[dict[str, Any]]:
    """The table to enter in SCADA: a row for each time of day, in the scenario's units."""
    minutes = plan_times(plan)
    columns = plan_columns(plan, layout, minutes)
    return [
        {"time": clock_text(minute)} | {name: values[row] for name, values in columns.items()}
        for row, minute in enumerate(minutes)
    ]


def with_trigger_levels(rows: list[dict[str, Any]], layout: Layout) -> list[dict[str, Any]]:
    """Where a setpoint is flat, add the levels at which its bands switch."""
    for link in layout["links"]:
        if f"{link['tag']}.Start" not in rows[0]:
            continue
        setpoints = {row[f"Tanks.{layout['tanks'][link['tank']]['id']}.Setpoint"] for row in rows}
        if len(setpoints) == 1:
            [setpoint] = setpoints
            for row, (band, level) in product(rows, (("Start", "OnLevel"), ("Stop", "OffLevel"))):
                row[f"{link['tag']}.{level}"] = round(setpoint - row[f"{link['tag']}.{band}"], 6)
    return rows


def plan_settings(plan: Plan, layout: Layout) -> dict[str, dict[str, dict[str, Any]]]:
    """Return the plan in a scenario's keys. Bands that vary are lists by `times`."""
    minutes = plan_times(plan)
    at_points = plan_columns(plan, layout, _slot_times(plan.setpoints.shape[1]))
    at_slots = plan_columns(plan, layout, _slot_times(min(plan.speeds.shape[1], 96)))
    settings: dict[str, dict[str, dict[str, Any]]] = {}
    for name, values in plan_columns(plan, layout, minutes).items():
        owner, _, item = name.rpartition(".")
        section, _, member = owner.partition(".")
        block = settings.setdefault(section.lower(), {}).setdefault(member, {})
        if item == "Setpoint":
            block["setpoint"] = at_points[name]
        elif item == "Speed":
            block["speeds"] = at_slots[name]
        elif item == "Running":
            edges = np.flatnonzero(np.diff([0, *values, 0])).reshape(-1, 2)
            times = [clock_text(minute) for minute in (*minutes, MINUTES_PER_DAY)]
            block["timetable"] = [f"{times[on]}-{times[off]}" for on, off in edges]
        elif len(set(values)) == 1:
            block[item.lower()] = values[0]
        else:
            block |= {item.lower(): values, "times": [clock_text(minute) for minute in minutes]}
    return settings
