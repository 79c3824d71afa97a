format: 1
title: "Exercise: a quiet night (synthetic)"
synthetic: true
exercise:
  briefing: >-
    You are alone on the night shift, and the tank is being run low on purpose: leave it so unless
    something calls for more. Keep an eye on the flows, and keep the tank above 3.0 m all day.
  lesson: >-
    A burst shows as an outflow far above the usual one, long before the level is low. Declare it,
    and send the crew to where the pressure has dropped. Raise the setpoint at once, as the PLC only
    answers the falling level. When the crew has found the place, isolate it: that costs a few
    consumers their water during the repair, and saves the tank for everyone else.
  objectives:
    - {type: detect, within: 30min}
    - {type: diagnose, within: 45min}
    - {type: act, do: send_crew, within: 45min}
    - {type: act, do: isolate, within: 2h30min}
    - {type: keep_supply, unserved: 0.6, low_pressure: 5h}
    - {type: no_harm}
    - {type: answer_alarms, within: 20min}
  model_answer:
    - {after: 10min, do: declare, why: The outflow is several times the usual one.}
    - {after: 12min, do: setpoint, places: Hill, level: 4.4, why: More pumps start now.}
    - {after: 15min, do: send_crew, places: N03, why: It searches outwards from this gauge.}
    - {after: 75min, do: isolate, why: The crew has reported the place.}
    - {after: 5h, do: setpoint, places: Hill, level: 3.7, why: The main is back in service.}
  vary: {time: 1h, size: 0.2, places: [N23, N22, N24, N21, N25]}

events:
  - {at: 2024-03-04T01:30, type: burst, node: N23, flow: 150, duration: 10h}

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
