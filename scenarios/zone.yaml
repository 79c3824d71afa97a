format: 1
title: A week in a small boosted zone (synthetic)
description: >-
  Two stations of three pumps fill one tank. The network, the demand and the prices are all made up.
synthetic: true
network: pumptwin:zone        # your own: the path of an .inp file
start: 2024-03-04T00:00
days: 7
timezone: Europe/Stockholm

demand:                       # the zone's total; the weeks before the start feed the forecast
  file: zone-demand.csv

prices:
  file: zone-prices.csv

tanks:
  Hill:
    initial_level: 4.2        # metres above the tank's floor
    limits: [3.0, 5.7]
    reserve_hours: 6
    setpoint: [4.40, 4.60, 4.80, 5.00, 5.15, 5.30, 5.30, 5.20, 5.05, 4.95, 4.90, 4.85,
               4.80, 4.75, 4.70, 4.70, 4.65, 4.55, 4.45, 4.30, 4.20, 4.20, 4.25, 4.30]

pumps:                        # start when setpoint - level > start, stop when it is < stop
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc:
  min_run_minutes: 15
  min_rest_minutes: 10
  stagger_minutes: 1

limits:
  min_pressure: 25
  max_starts_per_day: 4
