format: 1
title: "Exercise: a dry afternoon (synthetic)"
synthetic: true
exercise:
  briefing: >-
    It has been dry for weeks, and the fire service is on alert. Keep the pressure at every
    consumer above 25 m, and the tank between 3.0 and 5.7 m.
  lesson: >-
    Hydrants far from the tank pull the pressure down while the level still looks fine, and the
    PLC only watches the level. Find the low pressure on the map, and start the pumps of the
    nearest station in Manual: here, the east one. Put them back in Auto afterwards.

events:
  - {at: 2024-03-04T17:00, type: fire_flow, node: N46, flow: 58, duration: 3h}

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
