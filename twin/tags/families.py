"""The recorded tags of a site, and how each is read from a minute of the loop."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..model.site import Site
from ..plant.monitor import VIOLATIONS
from ..sim.listener import Frame
from ..units import Unit
from .spans import Spans, round_up
from .tag import DataType, Family, Tag

Range = tuple[float, float]
Reader = Callable[[Frame], Any]
NO_UNIT, KW = Unit(""), Unit("kW")
_SLOWEST = 0.5  # of a pump's rated speed


def violation_tag(kind: str) -> str:
    """Return the tag of a kind of violation: `Violations.LevelLow` for `level_low`."""
    return "Violations." + kind.title().replace("_", "")


def gauge(name: str, unit: Unit, text: str, top: float, signed: bool = False, **more: Any) -> Tag:
    """Return a Double whose range reaches a round number at or above `top`, which is in SI."""
    top = round_up(top / unit.size)
    return Tag(name, "Double", unit.name, text, (-top if signed else 0.0, top), unit.size, **more)


def level_tag(site: Site, number: int, item: str, text: str, **more: Any) -> Tag:
    """A setpoint may overshoot its tank by half the height, to force the pumps."""
    tank, unit = site.tanks[number], site.units.length
    slack = (tank.max_level - tank.min_level) / 2 if item.startswith("Setpoint") else 0.0
    low, high = (
        float(site.storage.shown_level(number, h))
        for h in (tank.min_level - slack, tank.max_level + slack)
    )
    name, datum = f"Tanks.{tank.id}.{item}", float(site.storage.datums[number])
    return Tag(name, "Double", unit.name, text, (low, high), unit.size, datum, **more)


def of_tanks(site: Site, spans: Spans) -> Iterator[Family]:
    """Yield the tags under `Tanks`: levels, setpoint, volume, inflow and the signal's quality."""
    tanks = [(n, f"Tanks.{tank.id}", tank) for n, tank in enumerate(site.tanks)]
    true = "True level. All but instructors get the measured one"
    yield Family(
        [
            level_tag(site, n, "Level", true, instructor_only=True, stand_in=f"{o}.MeasuredLevel")
            for n, o, _ in tanks
        ],
        lambda f: f.levels,
    )
    yield Family(
        [level_tag(site, n, "MeasuredLevel", "Level as the PLC reads it") for n, *_ in tanks],
        lambda f: f.measured_levels,
    )
    yield Family(
        [level_tag(site, n, "Setpoint", "Setpoint of this minute") for n in site.plc.curve_tanks],
        lambda f: f.plc.setpoints,
        site.plc.curve_tanks,
    )
    volume, flow, held = site.units.volume, site.units.flow, "Water in store"
    yield Family(
        [
            gauge(f"{o}.Volume", volume, held, tank.volume(tank.max_level), instructor_only=True)
            for _, o, tank in tanks
        ],
        lambda f: site.storage.volumes(f.levels),
    )
    yield Family(
        [gauge(f"{o}.Inflow", flow, "Net inflow", spans.flow, True) for _, o, _ in tanks],
        lambda f: f.interval.inflow,
    )
    signal = "How the PLC judges the level signal: 0 Good, 1 Uncertain, 2 Bad"
    yield Family(
        [Tag(f"{o}.Signal", "Int32", "", signal, (0, 2)) for _, o, _ in tanks],
        lambda f: [signal.quality for signal in f.plc.signals],
    )


def of_links(site: Site, spans: Spans) -> Iterator[Family]:
    """Yield the tags under `Pumps` and `Valves`. Only the PLC's links have modes and bands."""
    owners, units = site.links.owners, site.units
    every, commanded = range(len(owners)), range(len(site.actuators))
    pumps = [n for n in every if site.links.draws_power[n]]

    def family(
        item: str,
        kind: DataType,
        unit: Unit,
        text: str,
        read: Reader,
        members: Sequence[int],
        span: Callable[[int], Range | None] = lambda _: None,
        writable: Sequence[int] = (),
    ) -> Family:
        def tag(n: int) -> Tag:
            writer = "operator" if n in writable else None
            name = f"{owners[n]}.{item}"
            return Tag(name, kind, unit.name, text, span(n), unit.size, writer=writer)

        return Family(list(map(tag, members)), read, members)

    def flows(n: int) -> Range:
        top = round_up(spans.link_flows[n] / units.flow.size)
        return 0.0 if n in pumps else -top, top

    def powers(n: int) -> Range:
        return 0.0, round_up(spans.link_powers[n])

    def bands(_: int) -> Range:
        tallest = max((tank.max_level - tank.min_level for tank in site.tanks), default=1)
        top = round_up(tallest / units.length.size)
        return -top, top

    def speeds(n: int) -> Range:
        slowest, fastest = float(site.plc.drives.slowest[n]), float(site.plc.drives.fastest[n])
        if site.actuators[n].settings.drive:
            return slowest, fastest
        return min(slowest, _SLOWEST), max(fastest, 1.0)

    def hours(_: int) -> Range:
        return 0.0, round_up(site.clock.minutes / 60)

    yield family("Running", "Boolean", NO_UNIT, "Running, or open", lambda f: f.running, every)
    yield family("Flow", "Double", units.flow, "Flow", lambda f: f.interval.flow, every, flows)
    yield family("Power", "Double", KW, "Electric power", lambda f: f.interval.power, pumps, powers)
    banded = [n for n in commanded if site.actuators[n].tank in site.plc.curve_tanks]
    for item, text, read in (
        ("Start", "It starts when setpoint - level is above this", lambda f: f.plc.start),
        ("Stop", "It stops when setpoint - level is below this", lambda f: f.plc.stop),
    ):
        yield family(item, "Double", units.length, text, read, commanded, bands, banded)
    text, read = "Starts today", lambda f: f.monitor.starts_today
    yield family("Starts", "Int32", NO_UNIT, text, read, every)
    text, read = "Running time since the run began", lambda f: f.monitor.run_minutes
    yield family("RunHours", "Double", Unit("h", 60), text, read, pumps, hours)
    text, read = "0 Auto, 1 Manual, 2 Remote", lambda f: f.plc.modes
    yield family("Mode", "Int32", NO_UNIT, text, read, commanded, lambda _: (0, 2), commanded)
    text, read = "Run, or open, in Manual and Remote", lambda f: f.plc.commands
    yield family("Command", "Boolean", NO_UNIT, text, read, commanded, writable=commanded)
    driven = [n for n in commanded if n in pumps]
    text, read = "Speed while it runs, as a share of the rated one", lambda f: f.plc.speeds
    yield family("Speed", "Double", NO_UNIT, text, read, driven, speeds, driven)
    text, read = "Out of service", lambda f: f.plc.memory.tripped
    yield family("Tripped", "Boolean", NO_UNIT, text, read, commanded)


def of_stations(site: Site, spans: Spans) -> Iterator[Family]:
    """Yield flow and pressures for each group of pumps that share an outlet."""
    network, units = site.network, site.units
    if not (stations := site.links.by_outlet):
        return
    owners = [f"Stations.{name}" for name in stations]
    members = np.array(
        [[n in pumps for n in range(len(site.links.metered))] for pumps in stations.values()]
    )
    shares = members.astype(np.float64)
    yield Family(
        [
            gauge(f"{owner}.Flow", units.flow, "Flow of its pumps", top)
            for owner, top in zip(owners, shares @ spans.link_flows, strict=True)
        ],
        lambda f: shares @ f.interval.flow,
    )
    ends = network.link_ends[[site.links.metered[pumps[0]] for pumps in stations.values()]]
    # A reservoir's elevation is its water surface, so the gauge stands at the pump's other end.
    gauges = np.where(np.isin(ends, [*network.reservoirs]), ends[:, ::-1], ends)
    nodes, ground = ends.ravel(), network.elevations[gauges.ravel()]
    yield Family(
        [
            gauge(f"{owner}.{side}Pressure", units.pressure, f"{side} pressure", spans.pressure)
            for owner in owners
            for side in ("Suction", "Discharge")
        ],
        lambda f: f.heads[nodes] - ground,
    )


def of_zone(site: Site, spans: Spans, currency: str, top_price: float) -> Iterator[Family]:
    """Yield the tags of the site as a whole. `top_price`, per kWh, sets the range of costs."""

    def flow(item: str, text: str, hidden: bool = False) -> Tag:
        return gauge(f"Zone.{item}", site.units.flow, text, spans.flow, instructor_only=hidden)

    def outflow(frame: Frame) -> float:
        return frame.interval.supply - sum(frame.interval.inflow.tolist())

    power, lowest = sum(spans.link_powers), "Lowest pressure at a node with demand"
    zone: list[tuple[Tag, Reader]] = [
        (flow("Demand", "What consumers ask for"), lambda f: f.demand),
        (flow("Unserved", "Demand not served"), lambda f: f.interval.unserved),
        (flow("Supply", "Net flow from sources"), lambda f: f.interval.supply),
        (flow("Outflow", "Supply less the tanks' inflow: use and losses"), outflow),
        (flow("Leakage", "Leaks and emitters", hidden=True), lambda f: f.interval.leakage),
        (flow("Spill", "Lost at full tanks", hidden=True), lambda f: f.interval.spill),
        (
            gauge("Zone.MinPressure", site.units.pressure, lowest, spans.pressure),
            lambda f: f.interval.min_pressure,
        ),
        (
            gauge("Energy.Price", Unit(f"{currency}/kWh"), "Price of power", 2 * top_price),
            lambda f: f.price,
        ),
        (
            gauge("Energy.Power", KW, "Power of all pumps", power),
            lambda f: f.interval.power.sum(),
        ),
        (
            gauge("Energy.Cost", Unit(currency), "Cost of this minute", power * top_price / 60),
            lambda f: f.cost,
        ),
        (Tag("Plc.Online", "Boolean", "", "The control room has contact"), lambda f: f.online),
    ]
    yield Family([tag for tag, _ in zone], lambda f: [read(f) for _, read in zone])
    yield Family(
        [
            Tag(violation_tag(kind), "Boolean", "", text, instructor_only=True)
            for kind, text in VIOLATIONS.items()
        ],
        lambda f: [f.violations[kind] for kind in VIOLATIONS],
    )


def of_quality(site: Site) -> Iterator[Family]:
    """Yield the tags of water age and chlorine, as far as the scenario simulates them."""
    names = {
        "age": ("WaterAge", "MaxWaterAge", Unit("h"), "Water age", 500.0),
        "chlorine": ("Chlorine", "MinChlorine", Unit("mg/L"), "Chlorine", 5.0),
    }
    for kind in site.settings.quality.kinds:
        item, worst, unit, text, top = names[kind]
        tags = [
            gauge(f"Zone.{item}", unit, f"{text} at the consumers, weighted by demand", top),
            gauge(f"Zone.{worst}", unit, f"{text} at the worst node with demand", top),
            *(gauge(f"Tanks.{tank.id}.{item}", unit, text, top) for tank in site.tanks),
        ]

        def read(frame: Frame, kind: str = kind, count: int = len(tags)) -> Any:
            return np.hstack(frame.quality[kind]) if kind in frame.quality else np.zeros(count)

        yield Family(tags, read)
