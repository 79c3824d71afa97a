"""The tags of a scenario's `instruments`, and the true values that they hide from the trainee."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.instruments import Instruments
from ..model.site import Site
from ..sim.gauges import Measured
from ..sim.listener import Frame
from .tag import Family, Tag

# Of the water itself, the control room knows only what an instrument shows.
_OF_THE_WATER = (
    *("Flow", "Inflow", "Supply", "Outflow", "Demand", "Unserved"),
    *("MinPressure", "SuctionPressure", "DischargePressure"),
    *("Chlorine", "MinChlorine", "WaterAge", "MaxWaterAge"),
)


def with_instruments(site: Site, instruments: Instruments, true: list[Family]) -> list[Family]:
    """Return the families of a site with instruments: the true ones, and then the measured ones.

    A true tag is for instructors only. The others get its instrument's reading under its name.
    """
    by_name = {tag.name: tag for family in true for tag in family.tags}
    measured = [family for family in _measured(site, instruments, by_name) if family.tags]
    stand_ins = {
        f"{tag.owner}.{tag.item.removeprefix('Measured')}": tag.name
        for family in measured
        for tag in family.tags
    }
    for name, pumps in site.links.by_outlet.items():
        ends = site.network.link_ends[site.links.metered[pumps[0]]].tolist()
        for side, node in zip(("Suction", "Discharge"), ends, strict=True):
            if node in instruments.pressures:
                stand_ins[f"Stations.{name}.{side}Pressure"] = gauge_tag(site, node)
    unread = {f"Tanks.{t.id}" for n, t in enumerate(site.tanks) if n not in instruments.levels}

    def guarded(tag: Tag) -> Tag:
        if tag.item in _OF_THE_WATER:
            return replace(tag, instructor_only=True, stand_in=stand_ins.get(tag.name))
        if tag.owner in unread:
            return replace(tag, instructor_only=True, stand_in=None)
        return tag

    return [family._replace(tags=list(map(guarded, family.tags))) for family in true] + measured


def gauge_tag(site: Site, node: int) -> str:
    """Return the tag of the pressure gauge at a junction, such as `Gauges.N46.Pressure`."""
    return f"Gauges.{site.network.node_ids[node]}.Pressure"


def _of(frame: Frame) -> Measured:
    assert frame.measured, "a site with instruments measures every minute"
    return frame.measured


def _measured(site: Site, instruments: Instruments, true: dict[str, Tag]) -> Iterator[Family]:
    def reading(owner: str, item: str) -> Tag:
        tag = true[f"{owner}.{item}"]
        description = f"{tag.description}, as measured"
        return replace(tag, name=f"{owner}.Measured{item}", description=description)

    def of_tanks(numbers: list[int], item: str) -> list[Tag]:
        return [reading(f"Tanks.{site.tanks[number].id}", item) for number in numbers]

    yield Family(of_tanks(instruments.tank_flows, "Inflow"), lambda f: _of(f).tank_flows)
    yield Family(of_tanks(instruments.chlorine, "Chlorine"), lambda f: _of(f).chlorine)
    metered = instruments.link_flows
    yield Family(
        [reading(site.links.owners[link], "Flow") for link in metered],
        lambda f: _of(f).link_flows,
    )
    stations = {
        name: np.isin(metered, pumps)
        for name, pumps in site.links.by_outlet.items()
        if set(pumps).issubset(metered)
    }
    members = np.array([*stations.values()], np.float64)
    yield Family(
        [reading(f"Stations.{name}", "Flow") for name in stations],
        lambda f: members @ _of(f).link_flows,
    )
    if instruments.sources:
        usual = "The outflow that earlier days make likely at this hour"
        yield Family(
            [
                reading("Zone", "Supply"),
                reading("Zone", "Outflow"),
                replace(true["Zone.Outflow"], name="Zone.UsualOutflow", description=usual),
            ],
            lambda f: [_of(f).supply, _of(f).outflow.measured, _of(f).outflow.usual],
        )
    lowest = true["Zone.MinPressure"]
    yield Family(
        [
            replace(lowest, name=gauge_tag(site, node), description="Pressure, as measured")
            for node in instruments.pressures
        ],
        lambda f: _of(f).pressures,
    )
    served = np.isin(instruments.pressures, site.network.consumers)
    if served.any():
        text = "Lowest pressure at a gauge with demand"
        yield Family(
            [replace(lowest, name="Zone.MeasuredMinPressure", description=text)],
            lambda f: [_of(f).pressures[served].min()],
        )
