"""What operators have done outside the PLC, and how that alters what the events do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..model.site import Site
from ..plant.effects import Effects, effects_of
from ..scenario.events.base import Incident
from ..scenario.events.mains import PipeClosure
from ..scenario.events.pumps import PowerOutage
from ..scenario.mismatch import Mismatch


@dataclass
class Measures:
    """Shut mains, running generators and hand switches. Links count as in the network."""

    isolated: dict[str, list[int]] = field(default_factory=dict)
    """The links that are shut, by the place that they isolate."""
    generators: set[str] = field(default_factory=set)
    """Those that give power."""
    by_hand: dict[int, bool] = field(default_factory=dict)
    """Whether each pump runs that is outside the PLC, and in Manual."""

    @property
    def shut(self) -> set[int]:
        """The links of all isolations."""
        return {link for links in self.isolated.values() for link in links}

    def effects(self, site: Site, mismatch: Mismatch, in_force: Mapping[int, Incident]) -> Effects:
        """Add up the mismatch, the events in force and these measures."""
        network, generators = site.network, site.settings.field.generators
        fed = {pump for name in self.generators for pump in generators[name].pumps}
        events = dict(in_force)
        for number, event in in_force.items():
            if fed and isinstance(event, PowerOutage):
                struck = event.pumps or [network.link_ids[pump] for pump in network.pumps]
                if dark := [pump for pump in struck if pump not in fed]:
                    events[number] = event.model_copy(update={"pumps": dark})
                else:
                    del events[number]
        for link in self.shut:  # under numbers that no event has
            events[-1 - link] = PipeClosure(type="pipe_closure", pipe=network.link_ids[link])

        effects = effects_of(site, mismatch, events)
        defects = effects.defects
        defects.started = {pump for pump, run in self.by_hand.items() if run} - defects.closed
        defects.closed |= {pump for pump, run in self.by_hand.items() if not run}
        return effects
