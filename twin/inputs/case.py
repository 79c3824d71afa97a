"""A scenario with all its files read and checked, ready to run."""

from hashlib import file_digest
from typing import Any

from ..errors import suggest
from ..model.departures import control_notes
from ..model.inspection import changed_meanings, doubts
from ..model.meters import unpaid_prices
from ..model.site import Site
from ..model.unheld import unheld_notes
from ..scenario import Scenario
from ..scenario.solving import Solving
from ..series import Series
from .boundary import Boundary
from .demand import read_demand, read_own_forecast
from .files import SeriesFiles
from .prices import read_prices
from .records import Logbook


class Case:
    """What each stage on the way to a run has made: checked data, model and inputs.

    Each stage is given what the ones before it made, and none is given the case. With
    `planning_only`, the series need reach only as far as anybody can know them today. `files`
    stands in for the scenario's own files of series.
    """

    def __init__(
        self,
        scenario: Scenario,
        planning_only: bool = False,
        allow_code: bool = False,
        files: SeriesFiles | None = None,
    ) -> None:
        self.scenario, self.settings = scenario, scenario.settings
        self.files = scenario.files()
        self.allow_code = allow_code
        """Whether the user has agreed to run the scenario's `own_code`."""
        self.solving = Solving(self.settings.solve)
        """When the plant asks EPANET. A resumed run puts the way that it began with here."""

        self.site = site = Site(scenario)
        self.clock = site.clock
        self.warnings = doubts(site.network)
        """What looks wrong in the model, although it runs."""
        self.notes = [*site.inp_notes, *control_notes(site), *changed_meanings(site)]
        """What a reader should know about the inputs, beside the readings' repairs."""
        self.notes += [*unheld_notes(site), *unpaid_prices(scenario, site.meters)]

        self.logbook = Logbook(site)
        files = files or SeriesFiles(scenario, site.clock, planning_only)
        demand = read_demand(site, self.logbook, files)
        suction = _read_suction(site, files)
        prices = read_prices(site, files)
        self.boundary = Boundary(
            site, demand.loads, demand.series, suction, prices.series, prices.by_meter
        )
        self.currency = prices.currency
        self.demand_forecast = read_own_forecast(scenario, len(demand.series), files)
        self.notes += demand.notes
        self.readings = files.readings
        """How each series was read, by its key."""

    def variant(self, **blocks: Any) -> "Case":
        """Return the case with other blocks of settings, which are taken unchecked."""
        return Case(self.scenario.with_settings(**blocks))

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each input file."""
        hashes = {}
        for path in self.files:
            with path.open("rb") as file:
                hashes[str(path)] = file_digest(file, "sha256").hexdigest()
        return hashes


def _read_suction(site: Site, files: SeriesFiles) -> dict[int, Series]:
    """The head in m of each reservoir that the scenario gives a series for, by node."""
    network, heads = site.network, {}
    reservoirs = {network.node_ids[node]: node for node in network.reservoirs}
    for name, source in site.settings.suction.items():
        if name not in reservoirs:
            cause = f"the network has no reservoir '{name}'. {suggest(name, reservoirs)}"
            raise site.scenario.error(("suction", name), cause)
        heads[reservoirs[name]] = files.read(source, "head")
    return heads
