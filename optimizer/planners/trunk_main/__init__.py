"""The method `trunk-main`: many tanks filled from one main, planned again each hour.

It offers `planner.TrunkMainPlanner`. Once for a run, the network is reduced to `streams`, and a
`survey` in EPANET gives the flow `model`. For each horizon, the `search` breeds timetables of
`intervals`. The `predictor` and `chlorine` run a whole population of them through the horizon's
`steps`, and `scoring` weighs their `objectives`. EPANET runs the pick in `check`, for the `choice`.
"""
