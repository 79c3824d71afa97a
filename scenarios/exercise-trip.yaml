format: 1
title: "Exercise: an early shift on a low tank (synthetic)"
synthetic: true
exercise:
  briefing: >-
    Pump E3 is away for repair, and shows as tripped. The tank is being run low to keep the water
    fresh, and the morning peak begins at 06:00. Keep the tank above 3.0 m, and everyone supplied.
  lesson: >-
    The standby pumps take over by themselves, but only as the level falls, and the east station
    alone cannot meet the morning peak. When you lose capacity, compare what is left with the
    demand to come, and fill the tank while there is still time: raise the setpoint at once.

events:
  - {at: 2024-03-04T00:00, type: pump_trip, pump: E3}
  - {at: 2024-03-04T03:30, type: pump_trip, pump: W1, duration: 10h}
  - {at: 2024-03-04T03:30, type: pump_trip, pump: W2, duration: 10h}
  - {at: 2024-03-04T03:30, type: pump_trip, pump: W3, duration: 10h}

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
