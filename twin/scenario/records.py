"""The scenario's `records` block: which column of a SCADA export measures what."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..readers.source import Quantity, SeriesOptions, SeriesSource, TableOptions
from ..section import Section

Kind = Literal["levels", "flows", "running", "pressures", "power", "speeds"]
QUANTITIES: dict[Kind, Quantity] = {
    "levels": "level",
    "flows": "flow",
    "running": "state",
    "pressures": "pressure",
    "power": "power",
    "speeds": "number",
}
JOINER = "+"
"""Joins the links that share a meter, as in `P1+P2`."""

# A model is judged against what was measured, so only a few lost samples are bridged.
_BRIDGED_MINUTES = 15


class Column(SeriesOptions):
    """One logged series. What it leaves out comes from the `records` block."""

    file: Path | None = None


def _heading_alone(value: Any) -> Any:
    return {"column": value} if isinstance(value, str) else value


Columns = dict[str, Annotated[Column, BeforeValidator(_heading_alone)]]


class RecordUnits(Section):
    """The unit of each kind of series, where the file states none."""

    levels: str | None = None
    flows: str | None = None
    pressures: str | None = None
    power: str | None = None


class Records(TableOptions):
    """What SCADA logged at the real plant. Each entry is `ID in the .inp: heading or tag`."""

    file: Path | None = None
    """The export. An entry may name another."""
    units: RecordUnits = RecordUnits()
    sampling: Literal["instant", "mean"] = "instant"
    """Whether a flow, pressure or power is a reading at its stamp, or its interval's mean."""
    levels: Columns = Field(default={})
    """By tank, from the scenario's `datum`."""
    flows: Columns = Field(default={})
    """By pump, valve or pipe, in its direction in the .inp. `P1+P2` is one meter for both."""
    running: Columns = Field(default={})
    """By pump or valve. `P1+P2` is a count of the pumps in use, which start in that order."""
    pressures: Columns = Field(default={})
    """By junction, at its elevation in the .inp."""
    power: Columns = Field(default={})
    """By pump. `P1+P2` is one meter for both."""
    speeds: Columns = Field(default={})
    """By pump, where 1 is the speed of its curve. For 50 Hz, add `scale: 0.02`."""

    @model_validator(mode="after")
    def _each_has_a_file(self) -> Self:
        for kind, name, column in self._columns():
            if not (column.file or self.file):
                raise ValueError(f"{kind}.{name} is in no file. Add `file` to this block")
        return self

    def _columns(self) -> Iterator[tuple[Kind, str, Column]]:
        for kind in QUANTITIES:
            for name, column in getattr(self, kind).items():
                yield kind, name, column

    def sources(self) -> Iterator[tuple[Kind, str, SeriesSource]]:
        """Every series, with the block's keys filled in."""
        shared = {key: getattr(self, key) for key in self.model_fields_set & SHARED_KEYS}
        for kind, name, column in self._columns():
            keys: dict[str, Any] = {"copy_gaps": 0}
            if kind != "running":
                keys["interpolate_gaps"] = _BRIDGED_MINUTES
            own = {key: getattr(column, key) for key in column.model_fields_set}
            yield kind, name, SeriesSource(**keys | shared | own)


SHARED_KEYS = {"file", *TableOptions.model_fields}
