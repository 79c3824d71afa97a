"""A scenario matched to its network: all that stays the same through a run, in SI units."""

import numpy as np
from numpy.typing import NDArray

from ..readers.inp.mending import read_inp
from ..scenario import Scenario
from ..units import UNITS
from .actuators import find_actuators
from .clock import Clock
from .companions import find_companions
from .instruments import Instruments, check_generators
from .links import Links
from .meters import Meters, check_calls
from .network import Network
from .plc_settings import PlcConfiguration
from .script import draw_script
from .service import ServiceLimits
from .sources import Sources
from .storage import Storage


class Site:
    """The parts of the model, put together. Give a function the part that it needs."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.settings = settings = scenario.settings
        self.units = UNITS[settings.units]
        self.clock = Clock(settings.start, settings.days, settings.timezone)
        inp, self.inp_notes = read_inp(scenario.network_path())
        """What had to be mended in the .inp before EPANET could read it."""
        self.network = network = Network(inp)
        self.tanks = network.tanks
        self.actuators = actuators = find_actuators(scenario, network)
        self.links = Links(network, actuators, find_companions(scenario, network, actuators))
        self.meters = Meters(scenario, network, self.links.metered)
        self.sources = Sources(scenario, network, self.links.metered)
        self.start_costs = np.array([a.settings.start_cost for a in actuators], np.float64)
        """[actuator]: what each start costs."""
        self.links.tell_apart([self._terms_of(unit) for unit in range(len(actuators))])
        self.storage = Storage(scenario, network, {actuator.tank for actuator in actuators})
        self.plc = PlcConfiguration(scenario, network, actuators, self.storage, self.links.twins)
        self.service = ServiceLimits(scenario, network, actuators)
        self.events, self.exercise = draw_script(scenario, network, self.clock)
        """As the seed has varied them. Use these, and not those of `settings`."""
        self.instruments = settings.instruments and Instruments(
            scenario, settings.instruments, network, self.links, {a.tank for a in actuators}
        )
        check_generators(scenario, network)
        check_calls(scenario, self.meters)

    def _terms_of(self, unit: int) -> tuple[float, ...]:
        """What an actuator's power, water and starts are paid by."""
        sources = self.sources.terms.members[:, unit]
        return self.meters.meter_of[unit], self.start_costs[unit], *sources

    def flow_margin(self, flows: NDArray[np.float64], running: NDArray[np.bool_]) -> float:
        """How many percent there are to spare: below a `max_flow`, or above a drive's least."""
        spare = 1 - float((flows / self.service.max_flows).max(initial=0))
        for unit in self.plc.driven:
            if running[unit] and (least := self.plc.least_flows[unit]):
                spare = min(spare, flows[unit] / least - 1)
        return 100 * spare
