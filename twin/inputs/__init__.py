"""Series and records, read and matched to the model.

`case.Case` takes a scenario through `demand`, `prices` and `records`, and holds all that a run
needs. `boundary.Boundary` then gives demand, heads and prices for any minute.
"""
