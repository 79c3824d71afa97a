format: 1
title: "Exercise: a dry afternoon (synthetic)"
synthetic: true
exercise:
  briefing: >-
    It has been dry for weeks, and the fire service is on alert. Keep the pressure at every
    consumer above 25 m, and the tank between 3.0 and 5.7 m. Leave the pumps in Auto unless
    something calls for more.
  lesson: >-
    Hydrants far from the tank pull the pressure down while the level still looks fine, and the
    PLC only watches the level. Find the low gauge on the map, and start the pumps of the nearest
    station in Manual. Never isolate a fire's main. Put the pumps back in Auto afterwards.
  objectives:
    - {type: detect, within: 20min}
    - {type: diagnose, within: 1h}
    - {type: act, do: start_pump, places: [E1, E2, E3], within: 30min}
    - {type: keep_supply, low_pressure: 45min}
    - {type: no_harm}
    - {type: answer_alarms, within: 20min}
  model_answer:
    - {after: 8min, do: start_pump, places: [E1, E2, E3], why: They are nearest to the low gauge.}
    - {after: 10min, do: declare, why: "A steady extra draw at one corner, and the fire warning."}
    - {after_end: 10min, do: auto, places: [E1, E2, E3], why: The outflow is back to normal.}
  vary: {time: 90min, size: 0.05, places: [[N46, E1, E2, E3], [N40, W1, W2, W3]]}

events:
  - {at: 2024-03-04T17:00, type: fire_flow, node: N46, flow: 58, duration: 3h}

instruments:                  # all that the trainee sees of the water
  flows: [W1, W2, W3, E1, E2, E3, Hill]
  pressures: [West_in, West_out, East_in, East_out, N00, N03, N06, N40, N43, N46]
  noise: {level: 0.004, flow: 0.5, pressure: 0.1}

network: pumptwin:zone
start: 2024-03-04T00:00
timezone: Europe/Stockholm
demand: {file: zone-demand.csv}
prices: {file: zone-prices.csv}
optimizer: none

tanks:
  Hill: {initial_level: 4.6, limits: [3.0, 5.7], setpoint: 4.6}

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc: {min_run_minutes: 15, min_rest_minutes: 10, stagger_minutes: 1}
limits: {min_pressure: 25, max_starts_per_day: 4}
