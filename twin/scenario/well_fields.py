"""The scenario's `optimizer.well_fields` block."""

from typing import Literal

from ..section import Section


class WellFieldsSettings(Section):
    """For the method `well-fields`: how each hour's pumps are searched for."""

    search: Literal["cascade", "genetic"] = "cascade"
    """What finds each hour's pumps. `genetic` is the binary GA, and far slower."""
    exchange: bool = True
    """After the cascade, exchange running pumps for idle ones while that saves power."""
