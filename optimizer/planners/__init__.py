"""The planners that `--method` can name. `registry.open_planner` picks one.

Each is a `base.MethodPlanner`. `daily` serves every method that evolves an encoding, through its
`day_search`. `trunk_main` and `well_fields` have models of their own. `verdict` and `reasons` word
what the operator is told.
"""
