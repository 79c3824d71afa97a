format: 1
title: A week on a utility's whole bill (synthetic)
description: >-
  Two stations with a meter each fill one tank. The utility pays for energy, for each month's peak,
  for wear and for water, and on Wednesday the grid calls on it to shed load. The network, the
  demand and the contracts are all made up.
synthetic: true
network: pumptwin:zone
start: 2024-03-04T00:00
days: 7
timezone: Europe/Stockholm

demand:
  file: zone-demand.csv

prices:                       # the day-ahead market, for each meter without prices of its own
  file: zone-prices.csv
  grid_fee: 0.02              # EUR for each kWh

meters:
  West:
    pumps: [W1, W2, W3]
    prices:
      peak_charge: {price: 6, per: month}     # EUR for each kW
  East:
    pumps: [E1, E2, E3]
    prices:
      peak_charge: {price: 9, per: month, from: "07:00", to: "20:00", days: mon-fri}
    max_power: 50             # kW: the connection carries two pumps

sources:
  Works: {pumps: [W1, W2, W3], cost: 0.010}                       # EUR for each m3
  Wells: {pumps: [E1, E2, E3], cost: 0.004, max_daily_m3: 3000}   # the licence

tanks:
  Hill:
    initial_level: 4.2        # metres above the tank's floor
    limits: [3.0, 5.7]
    reserve_hours: 6
    setpoint: [4.40, 4.60, 4.80, 5.00, 5.15, 5.30, 5.30, 5.20, 5.05, 4.95, 4.90, 4.85,
               4.80, 4.75, 4.70, 4.70, 4.65, 4.55, 4.45, 4.30, 4.20, 4.20, 4.25, 4.30]

pumps:                        # start when setpoint - level > start, stop when it is < stop
  W1: {tank: Hill, start: 0.1, stop: -0.4, start_cost: 1.5}
  E1: {tank: Hill, start: 0.3, stop: -0.2, start_cost: 1.5}
  W2: {tank: Hill, start: 0.6, stop: 0.1, start_cost: 1.5}
  E2: {tank: Hill, start: 0.8, stop: 0.3, start_cost: 1.5}
  W3: {tank: Hill, start: 1.1, stop: 0.6, start_cost: 1.5}
  E3: {tank: Hill, start: 1.3, stop: 0.8, start_cost: 1.5}

plc:
  min_run_minutes: 30
  min_rest_minutes: 15
  stagger_minutes: 1

limits:
  min_pressure: 25
  max_starts_per_day: 3

events:
  - {type: load_shed, meter: West, at: 2024-03-06T17:00, duration: 2h, kw: 0, notice: 6h}
