"""Curves that no tank or pump can have. EPANET runs some of them without a word."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from .lines import InpLines

_SLACK = 1e-6  # by which EPANET lets a tank's levels pass the ends of its curve


class _Point(NamedTuple):
    line: int
    x: float
    y: float


class _Fault(NamedTuple):
    line: int
    cause: str


def refuse_impossible_curves(path: Path, inp: InpLines) -> None:
    """Raise InputError for the first volume or head curve that cannot be right.

    Lines that do not parse are passed over: EPANET's parser names those.
    """
    curves: dict[str, list[_Point]] = defaultdict(list)
    for line, (name, *values) in inp.entries("CURVES"):
        try:
            curves[name].append(_Point(line, float(values[0]), float(values[1])))
        except (ValueError, IndexError):
            return
    for line, cause in [*_tanks(inp, curves), *_pumps(inp, curves)]:
        raise InputError(f"{path}, line {line}: {cause}")


def _tanks(inp: InpLines, curves: dict[str, list[_Point]]) -> Iterator[_Fault]:
    fix = "Each line gives a depth from the tank's floor, and then all the volume below it."
    for line, words in inp.entries("TANKS"):
        try:
            low, high, diameter = map(float, words[3:6])
        except ValueError:
            continue
        if diameter and low >= high:
            cause = f"tank {words[0]} holds nothing: its levels go from {low:g} to {high:g}."
            yield _Fault(line, f"{cause} Correct them, or list it under [RESERVOIRS].")
        if not diameter or len(words) < 8 or not (points := curves.get(words[7])):
            continue
        what = f"the volume curve {words[7]} of tank {words[0]}"
        yield from _out_of_order(what, "depth", points)
        for before, point in pairwise(points):
            if point.y < before.y:
                cause = f"{what} falls from {before.y:g} to {point.y:g} as the depth rises."
                yield _Fault(point.line, f"{cause} {fix}")
        _, depths, volumes = np.array(points).T
        if low < depths[0] - _SLACK or high > depths[-1] + _SLACK:
            reach = f"{what} covers depths of {depths[0]:g} to {depths[-1]:g}"
            yield _Fault(line, f"{reach}, but its levels go from {low:g} to {high:g}. {fix}")
        least, most = np.interp([low, high], depths, volumes)
        if least < 0:
            yield _Fault(points[0].line, f"{what} has a volume below zero. {fix}")
        if least == most:
            cause = f"{what} holds no more at the highest level than at the lowest."
            yield _Fault(points[0].line, f"{cause} {fix}")


def _pumps(inp: InpLines, curves: dict[str, list[_Point]]) -> Iterator[_Fault]:
    fix = "Each line gives a flow and then its head, which must fall as the flow rises."
    for _, words in inp.entries("PUMPS"):
        for keyword, name in zip(words[3::2], words[4::2], strict=False):
            if not keyword.upper().startswith("HEAD") or not (points := curves.get(name)):
                continue
            what, first = f"the head curve {name} of pump {words[0]}", points[0]
            yield from _out_of_order(what, "flow", points)
            for before, point in pairwise(points):
                if point.y >= before.y:
                    cause = f"{what} goes from a head of {before.y:g} to {point.y:g}."
                    yield _Fault(point.line, f"{cause} {fix}")
            if first.y <= 0 or points[-1].x <= 0:
                yield _Fault(first.line, f"{what} lifts no water. {fix}")


def _out_of_order(what: str, quantity: str, points: list[_Point]) -> Iterator[_Fault]:
    for before, point in pairwise(points):
        if point.x <= before.x:
            cause = f"{what} has a {quantity} of {point.x:g} after {before.x:g}."
            yield _Fault(point.line, f"{cause} List the points by rising {quantity}, each once.")
