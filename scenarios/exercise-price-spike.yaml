format: 1
title: "Exercise: a cold, still day (synthetic)"
synthetic: true
exercise:
  briefing: >-
    It is cold, and there is no wind. The tank is kept nearly full, as a reserve: leave it so unless
    something calls for a change. Keep it between 3.0 and 5.7 m, and keep the day's power bill down.
  lesson: >-
    The PLC follows its setpoint at any price, and a price raises no alarm. Water above the lower
    limit is stored energy: when the price leaps, lower the setpoint and let the tank carry the
    zone, then refill when the price is back. Leave a margin, as all pumps start at the lower limit.
  objectives:
    - {type: detect, within: 1h}
    - {type: diagnose, within: 90min, essential: false}
    - {type: act, do: [lower_setpoint, stop_pump], within: 1h}
    - {type: save, percent: 30}
    - {type: keep_supply}
    - {type: no_harm}
    - {type: answer_alarms, within: 20min}
  model_answer:
    - {after: 15min, do: setpoint, places: Hill, level: 3.4, why: The tank can carry the zone.}
    - {after: 20min, do: declare, why: The price is several times the published one.}
    - {after_end: 15min, do: setpoint, places: Hill, level: 4.6, why: The price is back.}
  vary: {time: 2h, size: 0.25}

events:
  - {at: 2024-03-04T16:00, type: price_change, factor: 8, duration: 4h}

instruments:                  # all that the trainee sees of the water
  flows: [W1, W2, W3, E1, E2, E3, Hill]
  pressures: [West_in, West_out, East_in, East_out, N00, N03, N06, N40, N43, N46]
  noise: {level: 0.004, flow: 0.5, pressure: 0.1}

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
