# One bad day:    pumptwin run examples/acceptance.yaml --allow-code
# Many bad days:  pumptwin campaign examples/acceptance.yaml --allow-code
format: 1
title: An acceptance test of a controller and a planner (synthetic)
synthetic: true
network: pumptwin:zone
start: 2024-03-04T00:00
days: 1
timezone: Europe/Stockholm

demand: {file: ../scenarios/zone-demand.csv}
prices: {file: ../scenarios/zone-prices.csv}

tanks:
  Hill:
    initial_level: 4.2
    limits: [3.0, 5.7]
    reserve_hours: 6
    setpoint: [4.40, 4.60, 4.80, 5.00, 5.15, 5.30, 5.30, 5.20, 5.05, 4.95, 4.90, 4.85,
               4.80, 4.75, 4.70, 4.70, 4.65, 4.55, 4.45, 4.30, 4.20, 4.20, 4.25, 4.30]

pumps:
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

own_code:
  controller: own_controller.py
  planner: own_planner.py

events:
  - {at: 2024-03-04T04:00, type: pump_trip, pump: W1, duration: 8h}

expect:
  level: {Hill: [3.0, 5.7]}
  min_pressure: 25
  min_reserve_hours: 5
  max_starts_per_day: 6
  max_unserved_m3: 0
  alarms:
    - {alarm: trip, within: 2min, of: pump_trip}

campaign:
  draws: 20
  vary:
    mismatch.pump_head: {from: 0.9, to: 1.0}
    mismatch.demand: {from: 0.9, to: 1.1}
  events:
    - {chance: 0.5, type: pump_trip, pump: [E1, W2], duration: {from: 1h, to: 12h}}
    - {chance: 0.3, type: burst, node: [N11, N35], flow: {from: 10, to: 40}, duration: 4h}
