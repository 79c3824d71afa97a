format: 1
title: "Exercise: an early shift on a low tank (synthetic)"
synthetic: true
exercise:
  briefing: >-
    Pump E3 is away for repair, and shows as tripped. The tank is being run low to keep the water
    fresh: leave it so unless something calls for more. The morning peak begins at 06:00. Keep the
    tank above 3.0 m, and everyone supplied.
  lesson: >-
    The standby pumps take over by themselves, but only as the level falls, and what is left
    cannot meet the morning peak. Try one reset, and send the crew if it does not hold. When you
    lose capacity, compare what is left with the demand to come, and fill the tank while there is
    still time: raise the setpoint at once.
  objectives:
    - {type: detect, within: 15min}
    - {type: diagnose, within: 45min}
    - {type: act, do: [raise_setpoint, start_pump], within: 45min}
    - {type: act, do: send_crew, places: [W1, W2, W3], within: 1h, essential: false}
    - {type: keep_supply}
    - {type: no_harm}
    - {type: answer_alarms, within: 20min}
  model_answer:
    - {after: 5min, do: reset_trip, why: A passing fault clears with one reset.}
    - {after: 8min, do: declare, why: The reset does not hold.}
    - {after: 10min, do: setpoint, places: Hill, level: 5.2, why: Two pumps cannot meet the peak.}
    - {after: 12min, do: send_crew, why: It has to be repaired on site.}
    - {after: 9h, do: setpoint, places: Hill, level: 3.5, why: The pumps are back.}
  vary: {time: 40min, size: 0.2, places: [[W1, W2, W3], [W1, W2, E1], [W1, E1, E2]]}

events:
  - {at: 2024-03-04T00:00, type: pump_trip, pump: E3, cure: none}
  - {at: 2024-03-04T03:30, type: pump_trip, pump: W1, duration: 10h}
  - {at: 2024-03-04T03:30, type: pump_trip, pump: W2, duration: 10h}
  - {at: 2024-03-04T03:30, type: pump_trip, pump: W3, duration: 10h}

instruments:                  # all that the trainee sees of the water
  flows: [W1, W2, W3, E1, E2, E3, Hill]
  pressures: [West_in, West_out, East_in, East_out, N00, N03, N06, N40, N43, N46]
  noise: {level: 0.004, flow: 0.5, pressure: 0.1}

field:
  crews: {repair: 8h}

network: pumptwin:zone
start: 2024-03-04T00:00
timezone: Europe/Stockholm
demand: {file: zone-demand.csv}
prices: {file: zone-prices.csv}
optimizer: none

tanks:
  Hill: {initial_level: 3.4, limits: [3.0, 5.7], setpoint: 3.3}

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc: {min_run_minutes: 15, min_rest_minutes: 10, stagger_minutes: 1}
limits: {min_pressure: 25, max_starts_per_day: 4}
