"""Series and records, read and matched to the model.

`case.Case` holds all that a run needs. `boundary.Boundary` gives demand, heads and prices.
"""
