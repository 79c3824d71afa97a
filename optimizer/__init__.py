"""What makes plans. Imports run up this list. Start with `planners.registry.open_planner`.

- `forecast`: demand, heads and prices for the coming days.
- `learning`: how the plant differs from its model, from what was measured.
- `problem`: one horizon, its candidates, and how they are ranked.
- `evaluators`: what a plan will cost, on a fast model or in EPANET.
- `guides`: the cheapest levels, the worth of water, and the bound.
- `encodings`: plans as genes.
- `search`: DEAP's evolution, and Levenberg-Marquardt.
- `planners`: all of that put together, for each method.
"""
