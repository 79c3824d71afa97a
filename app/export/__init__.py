"""A scenario's PLC as code for a real one, with its fixed settings or with a planned table.

- `files`: `export_plc`, which is the command, and the design that it hands to `controller.export`.
- `stored_plan`: a plan from a run's folder, and whether it fits the scenario.
- `omissions`: what the twin's PLC does and the code cannot. It is refused, or named as left out.
"""
