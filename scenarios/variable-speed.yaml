format: 1
title: A variable-speed pump on two loops of narrow mains (synthetic)
description: >-
  The two-loop system of Coelho and Andrade-Campos, with an assumed demand pattern and tariff.
  In the baseline the speed follows the demand, so that the tank holds its level.
synthetic: true
network: pumptwin:two-loop
start: 2024-03-04T00:00
days: 1
timezone: Europe/Lisbon

prices:
  unit: EUR/kWh
  table:
    - {from: "08:00", to: "22:00", price: 0.1382}
    - {price: 0.0742}

tanks:
  "8": {initial_level: 3, limits: [0.5, 5.8]}

pumps:
  "9":
    tank: "8"
    running: true
    drive: {max_speed: 1.3}
    speeds: [0.81, 0.81, 0.81, 0.81, 0.81, 0.81, 1.08, 1.08, 1.08, 1.08, 1.08, 1.08,
             0.96, 0.96, 0.96, 0.96, 0.96, 0.96, 1.03, 1.03, 1.03, 1.03, 1.03, 1.03]

limits:
  min_pressure: 15
  max_starts_per_day: 3
  end_level: initial          # no saving from an emptier tank

optimizer:
  method: variable-speed
