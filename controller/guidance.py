"""What each kind of alarm means to an operator: ISA-18.2's cause, consequence and action."""

from typing import NamedTuple


class Guidance(NamedTuple):
    """Three short texts, which the console shows beside an alarm."""

    cause: str
    consequence: str
    """What follows if nothing is done."""
    action: str


_TOO_LITTLE = "More water leaves the tank than the pumps put in: a burst, a fire or lost pumps."
_TOO_MUCH = "A pump goes on filling: it is in Manual, the setpoint is high, or the level reads low."

GUIDANCE = {
    "level_low_low": Guidance(
        _TOO_LITTLE,
        "The tank runs empty, and consumers lose their supply.",
        "Run every pump that can run, declare an incident, and find where the water goes.",
    ),
    "level_low": Guidance(
        _TOO_LITTLE,
        "The reserve for fires and power cuts is being used up.",
        "Check that all healthy pumps run, and compare the outflow with the usual one.",
    ),
    "level_near_low": Guidance(
        _TOO_LITTLE,
        "At the lower limit the PLC starts every pump, whatever power costs.",
        "Look at the prediction. If it goes below the limit, raise the setpoint now.",
    ),
    "level_near_high": Guidance(
        _TOO_MUCH,
        "At the upper limit the PLC stops the tank's pumps.",
        "If you do not mean to fill the tank, lower the setpoint or put pumps back in Auto.",
    ),
    "level_high": Guidance(
        _TOO_MUCH,
        "Little room is left before the tank overflows.",
        "Stop the pumps that fill it, and check the level against its flow meter.",
    ),
    "level_high_high": Guidance(
        _TOO_MUCH,
        "The tank overflows, and treated water is lost.",
        "Stop everything that fills it, and send a crew to the tank.",
    ),
    "fast_fall": Guidance(
        "The tank loses more than its consumers usually draw: a burst, a fire or lost pumps.",
        "It reaches its lower limit much sooner than planned.",
        "Compare the outflow with the usual one, check the pumps, and look at the pressures.",
    ),
    "sensor_fault": Guidance(
        "The level reads the same while water flows, jumps about, or is missing.",
        "The PLC runs blind, so the tank can run low or overflow without an alarm.",
        "Send a crew to the tank. Run pumps in Manual so that supply matches outflow.",
    ),
    "trip": Guidance(
        "Its protection has stopped it, or it has lost power.",
        "The other pumps take over, and may not be enough at the peak.",
        "If there is power, try one reset. If it trips again, send a crew and store water.",
    ),
    "too_many_starts": Guidance(
        "Its deadband is narrow, or it has been switched by hand.",
        "The motor and its starter wear faster.",
        "Widen the bands, or let another pump lead.",
    ),
    "watchdog": Guidance(
        "The outside controller has stopped writing to it.",
        "It follows the PLC's own plan instead.",
        "Check that controller and its link, and then put the pump back in Remote.",
    ),
    "low_pressure": Guidance(
        "A large draw nearby, such as a fire or a burst, a shut main, or an empty tank.",
        "Consumers get too little, and dirty water can enter the mains.",
        "Find the low gauge on the map, start the nearest pumps, and send a crew there.",
    ),
    "high_flow": Guidance(
        "The zone takes far more than is usual at this hour: a burst or a fire.",
        "The tank is drawn down, and a burst floods its surroundings.",
        "Declare an incident. Send a crew to the gauge that has dropped most. Isolate a burst.",
    ),
    "power_failure": Guidance(
        "The mains supply to one or more pumps has failed.",
        "They stand still, and the tanks carry the zone alone.",
        "Start a generator if there is one, and work out how long the tanks will last.",
    ),
    "no_plan": Guidance(
        "The optimizer cannot be reached, has failed, or has found no plan within the limits.",
        "The PLC goes on with older settings, which may cost more.",
        "Read the optimizer's message in the journal, and check the prediction.",
    ),
    "comms_loss": Guidance(
        "The link between the control room and the PLC is down.",
        "The PLC goes on alone. You see no values and no new alarms, and cannot command it.",
        "Note the last levels and trends. Crews can still be sent.",
    ),
}
