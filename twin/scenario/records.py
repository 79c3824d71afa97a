"""The scenario's `records` block."""

from ..section import Section


class Records(Section):
    """What SCADA logged at the real plant."""
