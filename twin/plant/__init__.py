"""The water and the iron: hydraulics, quality, sensors, and what events do to them.

`plant.Plant` moves through time. `hydraulics.Hydraulics` solves one steady state, and its
`switchgear` carries out the PLC's commands.
`lazy.LazyPlant` runs a large network with few solves: it `glide`s between the .inp's `triggers`.
"""
