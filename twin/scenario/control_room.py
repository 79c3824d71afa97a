"""What the control room has: the scenario's `instruments` to see by, and `field` to act with."""

from typing import Annotated

from pydantic import Field

from ..section import Duration, Flow, In, Length, Names, Pressure, Section

EVERY = "*"
"""In a list of instruments: one at each place that can have it."""


class Noise(Section):
    """The standard deviation of each reading."""

    level: Length = Field(default=0, ge=0)
    """The PLC reads the same transmitters, so it gets this noise too."""
    flow: Flow = Field(default=0, ge=0)
    pressure: Pressure = Field(default=0, ge=0)
    chlorine: Annotated[float, In("mg/L")] = Field(default=0, ge=0)


class InstrumentSettings(Section):
    """All that is measured. Viewers and operators see nothing else of the water."""

    levels: Names = Field(default=[])
    """Tanks with a level transmitter. One that the PLC fills has it anyway."""
    flows: Names = Field(default=[])
    """Pumps, valves and tanks with a flow meter."""
    pressures: Names = Field(default=[])
    """Junctions with a pressure gauge."""
    chlorine: Names = Field(default=[])
    """Tanks with a chlorine analyser."""
    sources: bool = True
    """The sources are metered, which gives the zone's supply and outflow."""
    noise: Noise = Noise()
    high_flow: Flow | None = Field(default=None, gt=0)
    """An outflow this far above the usual one is an alarm. Default: 35% of the mean demand."""


class CrewSettings(Section):
    """The crews that an operator can send out, and how long their work takes."""

    count: int = Field(default=1, ge=0, le=100)
    call_out: Duration = Field(default=10, ge=0, le=1440)
    """From the first declaration or order until a crew can leave."""
    travel: Duration = Field(default=20, ge=0, le=1440)
    """To any place."""
    search: Duration = Field(default=5, ge=0, le=1440)
    """For each pipe between where a crew is sent and the fault."""
    isolate: Duration = Field(default=15, ge=0, le=1440)
    """To shut the valves around a main."""
    repair: Duration = Field(default=120, ge=1, le=10_080)


class GeneratorSettings(Section):
    """A standby generator, which an operator has to start."""

    pumps: Names = Field(min_length=1)
    """Those that it can feed."""
    start: Duration = Field(default=10, ge=0, le=1440)
    """From the command until it gives power."""
    fuel: Duration | None = Field(default=None, ge=1)
    """How long it runs. Default: to the end."""


class FieldSettings(Section):
    """The people and the equipment outside the control room."""

    crews: CrewSettings = CrewSettings()
    generators: dict[str, GeneratorSettings] = Field(default={})
    """By name."""
    call_after: Duration | None = Field(default=None, ge=1, le=10_080)
    """A caller tells roughly where a burst or a fire is, this long after it begins."""
