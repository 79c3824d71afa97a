format: 1
title: "Exercise: a windy day (synthetic)"
synthetic: true
exercise:
  briefing: >-
    The weather service warns of gales from the early afternoon. Both stations are fed by overhead
    lines, and neither has a generator. Keep everyone supplied, and the tank above 3.0 m.
  lesson: >-
    Once the power is gone, the water in the tank is all you have: in the afternoon each metre
    lasts about three hours. The time to act is at the warning. Fill the tank before the weather
    comes, even at a higher price.

events:
  - {at: 2024-03-04T14:30, type: power_outage, duration: 6h}

network: pumptwin:zone
start: 2024-03-04T00:00
timezone: Europe/Stockholm
demand: {file: zone-demand.csv}
prices: {file: zone-prices.csv}
optimizer: none

tanks:
  Hill: {initial_level: 4.2, limits: [3.0, 5.7], setpoint: 4.2}

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc: {min_run_minutes: 15, min_rest_minutes: 10, stagger_minutes: 1}
limits: {min_pressure: 25, max_starts_per_day: 4}
