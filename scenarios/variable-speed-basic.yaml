format: 1
title: A variable-speed pump that lifts 350 m (synthetic)
description: >-
  The basic system of Coelho and Andrade-Campos, with a made-up demand pattern and tariff. The
  baseline is theirs: 90% speed all day, which is three times what the consumers take.
synthetic: true
network: pumptwin:basic
start: 2024-03-04T00:00
days: 1
timezone: Europe/Lisbon

prices:
  unit: EUR/kWh
  table:
    - {from: "08:00", to: "22:00", price: 0.1382}
    - {price: 0.0742}

pumps:
  "1":
    tank: "2"
    running: true
    speeds: 0.9
    drive: {derate: false}    # the paper holds the efficiency at 75%

optimizer:
  method: variable-speed
