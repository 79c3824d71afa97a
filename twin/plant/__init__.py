"""The water and the iron: hydraulics, quality, sensors, and what events do to them.

`plant.Plant` moves through time. `hydraulics.Hydraulics` solves one steady state.
`lazy.LazyPlant` runs a large network with few solves: it `glide`s between the .inp's `triggers`.
"""
