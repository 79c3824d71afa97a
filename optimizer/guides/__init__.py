"""What shows a search the way: the cheapest levels, the worth of water, and the bound.

`by_table.guide_by_table` serves one tank, by `dynamic` programming. `by_stations.guide_by_stations`
serves any number, by the `station_lp`. `bound.lower_bound` is a cost that no feasible plan beats.
"""
