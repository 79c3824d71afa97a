format: 1
title: A trunk main with 16 reservoirs (synthetic)
description: >-
  An aqueduct fills 16 reservoirs through pumps and valves that may switch only every few hours.
  The network, the demand and the tariff are all made up.
synthetic: true
network: pumptwin:trunk-main
start: 2024-03-04T06:00       # as the cheap hours end, so a day includes its refilling
days: 3
timezone: Africa/Johannesburg

demand: {file: zone-demand.csv, scale: 9.8}

prices:
  unit: ZAR/kWh
  table:
    - {from: "07:00", to: "10:00", price: 3.0}
    - {from: "18:00", to: "20:00", price: 3.0}
    - {from: "06:00", to: "22:00", price: 1.3}
    - {price: 0.7}

tanks:
  R01: {limits: [1.0, 5.8], setpoint: 3.6}
  R02: {limits: [1.0, 5.8], setpoint: 3.6}
  R03: {limits: [1.0, 5.8], setpoint: 3.6}
  R04: {limits: [1.0, 5.8], setpoint: 3.6}
  R05: {limits: [1.0, 5.8], setpoint: 3.6}
  R06: {limits: [1.0, 5.8], setpoint: 3.6}
  R07: {limits: [1.0, 5.8], setpoint: 3.6}
  R08: {limits: [1.0, 5.8], setpoint: 3.6}
  R09: {limits: [1.0, 5.8], setpoint: 3.6}
  R10: {limits: [1.0, 5.8], setpoint: 3.6}
  R11: {limits: [1.0, 5.8], setpoint: 3.6}
  R12: {limits: [1.0, 5.8], setpoint: 3.6}
  R13: {limits: [1.0, 5.8], setpoint: 3.6}
  R14: {limits: [1.0, 5.8], setpoint: 3.6}
  R15: {limits: [1.0, 5.8], setpoint: 3.6}
  R16: {limits: [1.0, 5.8], setpoint: 3.6}

pumps:                        # the baseline: a deadband over half of each reservoir's range
  P02: {tank: R02, start: 1.2, stop: -1.2}
  P04: {tank: R04, start: 1.2, stop: -1.2}
  P06: {tank: R06, start: 1.2, stop: -1.2}
  P10: {tank: R10, start: 1.2, stop: -1.2}
  P11: {tank: R11, start: 1.2, stop: -1.2}
  P14: {tank: R14, start: 1.2, stop: -1.2}
  P16: {tank: R16, start: 1.2, stop: -1.2}

valves:
  V01: {tank: R01, start: 1.2, stop: -1.2}
  V03: {tank: R03, start: 1.2, stop: -1.2}
  V05: {tank: R05, start: 1.2, stop: -1.2}
  V07: {tank: R07, start: 1.2, stop: -1.2}
  V08: {tank: R08, start: 1.2, stop: -1.2}
  V09: {tank: R09, start: 1.2, stop: -1.2, min_run_minutes: 3h, min_rest_minutes: 3h}
  V12: {tank: R12, start: 1.2, stop: -1.2}
  V13: {tank: R13, start: 1.2, stop: -1.2}
  V15: {tank: R15, start: 1.2, stop: -1.2, min_run_minutes: 1h, min_rest_minutes: 1h}

plc: {min_run_minutes: 6h, min_rest_minutes: 6h}

limits: {min_pressure: 20}

quality:
  chlorine: {dose: 2.0, decay: 1.2}    # mg/L at the works; per day
  min_chlorine: 0.2
  warm_up_days: 4

optimizer:
  method: trunk-main
