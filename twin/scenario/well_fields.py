"""The scenario's `optimizer.well_fields` block."""

from ..section import Section


class WellFieldsSettings(Section):
    pass
