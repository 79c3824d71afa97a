"""A controller of your own: each pump starts a little further below the setpoint than the last."""

from pumptwin import Readings

TANK = "Hill"
DUTY = ["W1", "E1", "W2", "E2", "W3", "E3"]
STEP, DEADBAND = 0.2, 0.5  # m


class Controller:
    def scan(self, readings: Readings) -> dict[str, bool]:
        level = readings.levels[TANK]
        if level is None:
            return {}  # a bad signal: leave the pumps to the PLC's fallback
        error = readings.setpoints[TANK] - level
        healthy = [pump for pump in DUTY if not readings.tripped[pump]]
        return {
            pump: error > STEP * place - (DEADBAND if readings.running[pump] else 0)
            for place, pump in enumerate(healthy)
        }
