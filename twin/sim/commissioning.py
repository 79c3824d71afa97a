"""Set a site's PLC and its alarms up."""

from math import inf
from typing import TYPE_CHECKING

import numpy as np

from ...controller.annunciator import Annunciator, LevelAlarms
from ...controller.early_warnings import EarlyWarnings, TankWarnings
from ...controller.plc import Plc, Setup
from ...controller.pressure_guard import GuardSetup
from ...controller.scan import NO_TANK
from ...controller.signals import Transmitter
from ..model.site import Site
from ..scenario.control import TankSettings
from ..scenario.optimizer import WELL_FIELDS
from .gauges import with_level_noise

if TYPE_CHECKING:
    from ..model.districts import Districts

_WARNING_MARGIN = 0.05  # of the way between a tank's limits


def commission_districts(site: Site) -> "Districts | None":
    """Return where the PLC measures pressure, if it is to start standby pumps by that."""
    standby = site.settings.plc.standby
    if standby is None:
        standby = site.settings.optimizer.method == WELL_FIELDS
    has_pumps = any(actuator.is_pump for actuator in site.actuators)
    if site.tanks or not (standby and has_pumps and site.service.pressure_nodes.size):
        return None
    from ..model.districts import Districts  # SciPy takes a while to import

    return Districts(site)


def commission_plc(site: Site, districts: "Districts | None" = None) -> Plc:
    """Return the site's PLC as it powers up, with the scenario's own settings as its plan."""
    settings = site.settings.plc
    teams: dict[tuple[int, bool], list[int]] = {}
    for unit, actuator in enumerate(site.actuators):
        if actuator.is_pump and actuator.tank != NO_TANK:
            # A duty that is left to the .inp must not pass to a pump that the .inp does not run.
            teams.setdefault((actuator.tank, actuator.follows_inp), []).append(unit)
    setup = Setup(
        transmitters=[
            Transmitter(tank.min_level, tank.max_level, level, settings.frozen_minutes)
            for tank, level in zip(site.tanks, site.storage.initial_levels.tolist(), strict=True)
        ],
        teams=list(teams.values()),
        watchdog=settings.watchdog_minutes,
        fallback=settings.on_bad_level,
        drives=site.plc.drives,
        guard=districts and GuardSetup(districts.helpers, settings.standby_minutes),
    )
    return Plc(site.plc.wiring, setup, site.plc.baseline, site.plc.power_up())


def commission_alarms(site: Site) -> Annunciator:
    """Return what judges the alarms of the site's tanks and links, named as their tags are."""
    read = site.instruments.levels if site.instruments else range(len(site.tanks))
    tanks = {
        f"Tanks.{tank.id}": LevelAlarms(*site.storage.alarm_levels[n]) if n in read else None
        for n, tank in enumerate(site.tanks)
    }
    warned = [warnings for number in read if (warnings := _tank_warnings(site, number))]
    metered = bool(site.instruments and site.instruments.sources)
    early = EarlyWarnings(warned, metered) if warned or metered else None
    return Annunciator(tanks, site.links.owners, len(site.actuators), early)


def _filled_up_to(site: Site, tank: int) -> float:
    """m: where the fixed settings stop a tank's last pump. Without bands, it may fill up."""
    plan, units = site.plc.baseline, [n for n, a in enumerate(site.actuators) if a.tank == tank]
    stops = plan.stop[units][np.isfinite(plan.stop[units])]
    return float(plan.setpoints[tank].max() - stops.min()) if stops.size else inf


def _tank_warnings(site: Site, number: int) -> TankWarnings | None:
    """Without `instruments`, a tank has only the warnings that the scenario sets."""
    tank, storage = site.tanks[number], site.storage
    written = site.settings.tanks.get(tank.id, TankSettings()).alarms
    low, high = storage.limits[:, number].tolist()
    margin = _WARNING_MARGIN * (high - low)
    by_default = site.instruments and storage.is_named(number)
    # A level that the tank reaches on any ordinary day would be a nuisance alarm.
    near_high = high - margin if _filled_up_to(site, number) < high - margin else None

    def level(own: float | None, default: float | None) -> float | None:
        if own is not None:
            return storage.read_level(number, "alarms", own)
        return default if by_default else None

    near = level(written.near_low, low + margin), level(written.near_high, near_high)
    rate = written.fall_rate and written.fall_rate * site.units.length.size / 60
    if not site.instruments and near == (None, None) and not rate:
        return None
    area = (tank.volume(high) - tank.volume(low)) / (high - low) if high > low else inf
    noise = with_level_noise(site.settings).level_noise * site.units.length.size
    return TankWarnings(f"Tanks.{tank.id}", number, *near, rate, area, noise)
