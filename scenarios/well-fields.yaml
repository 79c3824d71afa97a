format: 1
title: A city on six well fields (synthetic)
description: >-
  Six stations pump straight into the mains, with no tank. The network, the demand and the prices
  are all made up. The baseline adds pumps from a fixed duty list, the most efficient first, and
  runs as few each hour as keep the limits with 5% more demand.
synthetic: true
network: pumptwin:well-fields
start: 2024-03-04T00:00
days: 1
timezone: Europe/Rome

prices:
  unit: EUR/kWh
  table:
    - {from: "07:00", to: "23:00", price: 0.19}
    - {price: 0.13}

pumps:                        # with no settings, a pump's baseline is its pattern in the .inp
  S1a: {}
  S1b: {}
  S1c: {}
  S1d: {}
  S2a: {}
  S2b: {}
  S2c: {}
  S3a: {}
  S3b: {}
  S3c: {}
  S4a: {}
  S4b: {}
  S4c: {}
  S5a: {}
  S5b: {}
  S5c: {}
  S5d: {}
  S6a: {}
  S6b: {}
  S6c: {}

plc:
  min_run_minutes: 30
  min_rest_minutes: 10
  standby: true               # an idle pump starts where the pressure falls short

limits:
  min_pressure: 25
  max_velocity: 2.0
  max_starts_per_day: 4

forecast:
  spread: 0.05                # the plan allows for as much extra demand as the baseline does

optimizer:
  method: well-fields
