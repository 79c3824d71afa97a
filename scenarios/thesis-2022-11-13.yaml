# Prices: Wikström (2025), table A-2, from ENTSO-E's day-ahead prices for SE3.
# The price of 11:00 repeats that of 00:00 in the thesis. It looks like a misprint, and is kept.
format: 1
title: The thesis's Sunday prices on the synthetic zone
description: The prices are real. The network and its demand pattern are made up.
synthetic: true
network: pumptwin:zone
start: 2022-11-13T00:00
days: 1
timezone: Europe/Stockholm

prices:
  unit: SEK/MWh
  table:
    - {from: "00:00", to: "01:00", price: 128.37}
    - {from: "01:00", to: "02:00", price: 143.88}
    - {from: "02:00", to: "03:00", price: 160.82}
    - {from: "03:00", to: "04:00", price: 179.63}
    - {from: "04:00", to: "05:00", price: 190.19}
    - {from: "05:00", to: "06:00", price: 215.6}
    - {from: "06:00", to: "07:00", price: 245.85}
    - {from: "07:00", to: "08:00", price: 282.48}
    - {from: "08:00", to: "09:00", price: 357.17}
    - {from: "09:00", to: "10:00", price: 399.3}
    - {from: "10:00", to: "11:00", price: 428.45}
    - {from: "11:00", to: "12:00", price: 128.37}
    - {from: "12:00", to: "13:00", price: 462.88}
    - {from: "13:00", to: "14:00", price: 426.58}
    - {from: "14:00", to: "15:00", price: 389.07}
    - {from: "15:00", to: "16:00", price: 421.19}
    - {from: "16:00", to: "17:00", price: 1614.47}
    - {from: "17:00", to: "18:00", price: 2063.71}
    - {from: "18:00", to: "19:00", price: 1924.56}
    - {from: "19:00", to: "20:00", price: 879.45}
    - {from: "20:00", to: "21:00", price: 399.52}
    - {from: "21:00", to: "22:00", price: 340.89}
    - {from: "22:00", to: "23:00", price: 309.43}
    - {from: "23:00", to: "24:00", price: 297.99}

tanks:
  Hill:
    initial_level: 4.2
    limits: [3.0, 5.7]
    reserve_hours: 6
    setpoint: [4.40, 4.60, 4.80, 5.00, 5.15, 5.30, 5.30, 5.20, 5.05, 4.95, 4.90, 4.85,
               4.80, 4.75, 4.70, 4.70, 4.65, 4.55, 4.45, 4.30, 4.20, 4.20, 4.25, 4.30]

pumps:
  W1: {tank: Hill, start: 0.1, stop: -0.4}
  E1: {tank: Hill, start: 0.3, stop: -0.2}
  W2: {tank: Hill, start: 0.6, stop: 0.1}
  E2: {tank: Hill, start: 0.8, stop: 0.3}
  W3: {tank: Hill, start: 1.1, stop: 0.6}
  E3: {tank: Hill, start: 1.3, stop: 0.8}

plc:
  min_run_minutes: 15
  min_rest_minutes: 10
  stagger_minutes: 1

limits:
  min_pressure: 25
  max_starts_per_day: 4
