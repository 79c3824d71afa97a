"""The scenario's `optimizer.trunk_main` block."""

from ..section import Section


class TrunkMainSettings(Section):
    pass
