"""The planners that `--method` can name. `registry.open_planner` picks one.

Each is a `base.MethodPlanner`. `daily` serves every method that evolves an encoding, through its
`day_search`, with EPANET's `checks` and a timetable's `polishing`. `trunk_main` and `well_fields`
have models of their own. `verdict` and `reasons` word what the operator is told.
"""
