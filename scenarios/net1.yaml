format: 1
title: EPANET's Net1 under three tariffs (synthetic)
description: >-
  The exercise of Wikström (2025), section 3.7.1. The thesis shows its tariff and first curve only
  in a figure, so these are made up in its spirit: the curve is high when power is dear.
synthetic: true
network: epyt:Net1
start: 2024-01-01T00:00
days: 1
units: us                     # levels in feet, pressures in psi

prices:
  unit: USD/kWh
  table:
    - {from: "00:00", to: "08:00", price: 0.05}
    - {from: "08:00", to: "16:00", price: 0.20}
    - {price: 0.10}

tanks:
  "2":
    limits: [105, 145]
    setpoint: [120, 120, 120, 121, 122, 123, 125, 127, 129, 131, 132, 133,
               133, 132, 130, 127, 124, 121, 118, 116, 115, 116, 117, 119]

pumps:
  "9": {tank: "2", start: 3, stop: -3}

limits:
  min_pressure: 40
  max_starts_per_day: 4

optimizer:
  thesis:
    step_scale: 4             # the thesis's steps suit a tank of 1.5 m; this one works over 12 m
    final_volume_penalty: 0.05
