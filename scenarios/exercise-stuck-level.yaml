format: 1
title: "Exercise: an ordinary Monday (synthetic)"
synthetic: true
exercise:
  briefing: >-
    Nothing is planned for today. Check that what the instruments show makes sense, and keep the
    tank between 3.0 and 5.7 m.
  lesson: >-
    A level that stays flat while water flows in or out is a failed instrument. After an hour the
    PLC notices, and runs the lead pump alone, which is not enough by day. Run pumps in Manual so
    that supply matches the zone's outflow, and put them back in Auto when the signal is back.

events:
  - {at: 2024-03-04T04:30, type: sensor_fault, tank: Hill, mode: stuck, duration: 14h}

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
