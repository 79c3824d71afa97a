"""The searches, which look for the best genes of an encoding.

`methods.search` runs the one that the scenario names, and returns a `SearchResult`: `evolution`
for most, `front` for two objectives, `cascade` for speeds, `key_parameter` for the thesis's own.
`toolbox` and `individuals` set DEAP up for them, and `randomness` keeps it repeatable.
"""
