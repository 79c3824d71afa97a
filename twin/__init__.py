"""The simulated world. Imports run up this list, and a scenario goes down it once.

- `epanet`: the checked adapter to the EPANET library.
- `readers`: users' files, as text, series and networks.
- `scenario`: the YAML file as checked, plain data.
- `model`: what stays the same through a run. `Site` is the scenario matched to its network.
- `inputs`: demand, heads, prices and records. `Case` holds them, with the site.
- `plant`: the hydraulics and water quality, stepped through time.
- `sim`: the SimPy processes, and the `Loop` that wires them together.
- `tags`: the names and units under which a run is recorded and served.
- `own_code`: a user's own controller or planner.
- `results`: the record, its accounts and its replay.
- `live`: a loop that is paced, watched and written to.
"""
