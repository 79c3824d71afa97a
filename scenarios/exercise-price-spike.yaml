format: 1
title: "Exercise: a cold, still day (synthetic)"
synthetic: true
exercise:
  briefing: >-
    It is cold, there is no wind, and power is scarce. The tank is nearly full. Keep it between
    3.0 and 5.7 m, and keep the day's power bill down.
  lesson: >-
    The PLC follows its setpoint at any price. Water above the lower limit is stored energy: when
    the price leaps, lower the setpoint and let the tank carry the zone, then refill when the
    price is back. Leave a margin, as all pumps start at the lower limit.

events:
  - {at: 2024-03-04T16:00, type: price_change, factor: 8, duration: 4h}

network: pumptwin:zone
start: 2024-03-04T00:00
timezone: Europe/Stockholm
demand: {file: zone-demand.csv}
prices: {file: zone-prices.csv}
optimizer: none

tanks:
  Hill: {initial_level: 5.2, limits: [3.0, 5.7], setpoint: 5.2}

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc: {min_run_minutes: 15, min_rest_minutes: 10, stagger_minutes: 1}
limits: {min_pressure: 25, max_starts_per_day: 4}
