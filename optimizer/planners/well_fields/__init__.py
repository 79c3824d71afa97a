"""The method `well-fields`: many pumping stations and no tank, planned hour by hour.

It offers `planner.WellFieldsPlanner`. That cuts the day into `hours`, and `search` finds good
`combinations` of pumps for each: by `areas`, then by the `cascade`, or by the `genetic` algorithm.
These ask a solver: `epanet_solver`, or in a large network the `linearized` one. `timetable` joins
the hours into a day, and `prediction` checks that day.
"""
