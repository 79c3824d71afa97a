"""Ways to predict what a plan will cost. Each is a `problem.candidates.Evaluator`.

All share the `rollout`, which runs the PLC's own scan under a horizon's `terms`. They differ in the
hydraulics: `tabulated` reads the operating `table`, `by_stations` the `station_model`, and `epanet`
solves the network itself.
"""
