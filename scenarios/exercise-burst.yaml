format: 1
title: "Exercise: a quiet night (synthetic)"
synthetic: true
exercise:
  briefing: >-
    You are alone on the night shift, and the tank is being run low. The zone usually takes about
    30 L/s at night. Keep an eye on the flows, and keep the tank above 3.0 m all day.
  lesson: >-
    A burst raises no alarm at first. It shows as a zone outflow far above the demand. The PLC
    only answers the falling level, and so meets the morning peak with the tank low. Raise the
    setpoint as soon as you see the flow, so that more pumps run while demand and prices are low.

events:
  - {at: 2024-03-04T01:30, type: burst, node: N23, flow: 150, duration: 10h}

network: pumptwin:zone
start: 2024-03-04T00:00
timezone: Europe/Stockholm
demand: {file: zone-demand.csv}
prices: {file: zone-prices.csv}
optimizer: none

tanks:
  Hill: {initial_level: 3.7, limits: [3.0, 5.7], setpoint: 3.7}

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc: {min_run_minutes: 15, min_rest_minutes: 10, stagger_minutes: 1}
limits: {min_pressure: 25, max_starts_per_day: 4}
