format: 1
title: "Exercise: a windy day (synthetic)"
synthetic: true
exercise:
  briefing: >-
    The weather service warns of gales from the early afternoon. Both stations are fed by overhead
    lines, and the only generator can run one pump for two hours. Keep everyone supplied, and the
    tank above 3.0 m.
  lesson: >-
    Once the power is gone, the water in the tank is nearly all you have: in the afternoon each
    metre lasts about three hours. The time to act is at the warning. Fill the tank before the
    weather comes, even at a higher price, and start the generator when the power fails.
  warned: true
  objectives:
    - {type: act, do: [raise_setpoint, start_pump], within: 0, text: Store water before the gale}
    - {type: detect, within: 20min}
    - {type: diagnose, within: 45min, essential: false}
    - {type: act, do: start_generator, within: 2h, essential: false}
    - {type: keep_supply}
    - {type: no_harm}
    - {type: answer_alarms, within: 20min}
  model_answer:
    - {at: "08:00", do: setpoint, places: Hill, level: 5.3, why: The gale may cut the power.}
    - {after: 5min, do: declare, why: All pumps have stopped at once.}
    - {after: 8min, do: start_generator, places: West, why: Each hour of pumping spares the tank.}
    - {after_end: 5min, do: setpoint, places: Hill, level: 4.2, why: The power is back.}
  vary: {time: 90min, size: 0.15}

events:
  - {at: 2024-03-04T14:30, type: power_outage, duration: 6h}

instruments:                  # all that the trainee sees of the water
  flows: [W1, W2, W3, E1, E2, E3, Hill]
  pressures: [West_in, West_out, East_in, East_out, N00, N03, N06, N40, N43, N46]
  noise: {level: 0.004, flow: 0.5, pressure: 0.1}

field:
  generators:
    West: {pumps: [W1], start: 10min, fuel: 2h}

network: pumptwin:zone
start: 2024-03-04T00:00
timezone: Europe/Stockholm
demand: {file: zone-demand.csv}
prices: {file: zone-prices.csv}
optimizer: none

tanks:
  Hill: {initial_level: 4.2, limits: [3.0, 5.7], setpoint: 4.2}

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc: {min_run_minutes: 15, min_rest_minutes: 10, stagger_minutes: 1}
limits: {min_pressure: 25, max_starts_per_day: 4}
