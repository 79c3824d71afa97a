format: 1
title: "Exercise: an ordinary Monday (synthetic)"
synthetic: true
exercise:
  briefing: >-
    Nothing is planned for today, so leave the settings alone unless something calls for a change.
    Check that what the instruments show makes sense, and keep the tank between 3.0 and 5.7 m.
  lesson: >-
    A level that stays flat while water flows in or out is a failed instrument. After an hour the
    PLC notices, and runs the lead pump alone, which is not enough by day. Send the crew to the
    tank. Until it is done, run pumps in Manual so that supply matches the zone's outflow.
  objectives:
    - {type: detect, within: 90min}
    - {type: diagnose, within: 2h}
    - {type: act, do: send_crew, places: Hill, within: 2h}
    - {type: act, do: start_pump, within: 4h}
    - {type: keep_supply}
    - {type: no_harm}
    - {type: answer_alarms, within: 20min}
  model_answer:
    - {after: 70min, do: declare, why: The level has not moved while water flowed.}
    - {after: 72min, do: send_crew, why: Only a repair brings the signal back.}
    - {after: 75min, do: start_pump, places: [W1, E1], why: Two pumps match the morning's outflow.}
    - {after: 8h, do: auto, places: [W1, E1], why: The transmitter is repaired.}
  vary: {time: 1h, size: 0.15}

events:
  - {at: 2024-03-04T04:30, type: sensor_fault, tank: Hill, mode: stuck, duration: 14h}

instruments:                  # all that the trainee sees of the water
  flows: [W1, W2, W3, E1, E2, E3, Hill]
  pressures: [West_in, West_out, East_in, East_out, N00, N03, N06, N40, N43, N46]
  noise: {level: 0.004, flow: 0.5, pressure: 0.1}

field:
  crews: {repair: 6h}         # a new transmitter has to be fetched

network: pumptwin:zone
start: 2024-03-04T00:00
timezone: Europe/Stockholm
demand: {file: zone-demand.csv}
prices: {file: zone-prices.csv}
optimizer: none

tanks:
  Hill: {initial_level: 4.0, limits: [3.0, 5.7], setpoint: 4.0}

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc: {min_run_minutes: 15, min_rest_minutes: 10, stagger_minutes: 1}
limits: {min_pressure: 25, max_starts_per_day: 4}
