"""The scenario's `mismatch` block."""

from pydantic import Field

from ..section import Duration, Length, Section


class Mismatch(Section):
    """How the plant differs from the model that the optimizer believes."""

    pump_head: float = Field(default=1, ge=0.5, le=1.5)
    """Every pump's real head, as a share of its curve's."""
    pump_efficiency: float = Field(default=1, ge=0.5, le=1.2)
    """Every pump's real efficiency, as a share of the model's."""
    roughness: float = Field(default=1, ge=0.2, le=5)
    """Above 1, pipes are rougher: it divides a Hazen-Williams C, and multiplies the others."""
    demand: float = Field(default=1, ge=0.2, le=5)
    """The real demand, as a share of the measured one."""
    level_noise: Length = Field(default=0, ge=0)
    """The standard deviation of each level reading."""
    level_delay: Duration = Field(default=0, ge=0, le=1440)
    """How old each level reading is."""
