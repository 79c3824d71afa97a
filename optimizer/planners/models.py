"""The daily planner's models of one network. They are built once, and serve every day."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...twin.inputs.boundary import Boundary
from ...twin.plant.refill_survey import survey_refill
from ..evaluators.epanet import PlantPool
from ..evaluators.station_survey import StationSurvey
from ..evaluators.table import OperatingTable, why_no_table
from ..guides.dynamic import combinations


class Models:
    """EPANET itself, the operating table and the station survey."""

    def __init__(self, layout: Boundary) -> None:
        """They take the model's layout from the boundary, and none of its values."""
        self._layout = layout
        self.pool = PlantPool(layout)
        self.why_no_table = why_no_table(layout)
        self._tables: dict[int, OperatingTable] = {}

    def close(self) -> None:
        """Release EPANET."""
        self.pool.close()
        for table in self._tables.values():
            table.close()
        if "stations" in vars(self):
            self.stations.close()

    @property
    def work(self) -> float:
        """The `solving_work` of EPANET's days and of the station survey, so far."""
        return self.pool.work + (self.stations.work if "stations" in vars(self) else 0.0)

    def table(self, parts: int = 1) -> OperatingTable:
        """Return the table that splits each tank's range into so many parts."""
        if parts not in self._tables:
            self._tables[parts] = OperatingTable(self._layout, parts)
        return self._tables[parts]

    @cached_property
    def table_guides(self) -> bool:
        """Whether there is one tank, and few enough states to tabulate them all."""
        site = self._layout.site
        if self.why_no_table or len(site.tanks) != 1:
            return False
        return site.settings.optimizer.evaluator != "epanet" and bool(combinations(self.table()))

    @cached_property
    def stations(self) -> StationSurvey:
        """What makes station models."""
        return StationSurvey(self._layout)

    @cached_property
    def refill(self) -> NDArray[np.float64]:
        """[tank]: kWh to put one more m3 into it."""
        return np.array([*survey_refill(self._layout).energies().values()])
