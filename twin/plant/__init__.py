"""The water and the iron: hydraulics, quality, sensors, and what events do to them.

`plant.Plant` moves through time. `hydraulics.Hydraulics` solves one steady state.
"""
