"""A planner of your own: aim high while power is cheaper than in the hours to come."""

from statistics import fmean
from typing import Any

from pumptwin import Briefing

TANK = "Hill"
HOURS_AHEAD = 5


class Planner:
    def plan(self, briefing: Briefing) -> dict[str, Any]:
        low, high = briefing.limits[TANK]
        prices = briefing.prices * 2
        setpoint = [
            high - 0.7 if prices[hour] < fmean(prices[hour : hour + HOURS_AHEAD]) else low + 1.0
            for hour in range(24)
        ]
        return {"tanks": {TANK: {"setpoint": setpoint}}}
