"""A user's own controller or planner, run in a process of its own.

`protocols` is what the user writes against. `adapters` offers `OwnController` and `OwnPlanner` to
the loop. They talk through `process` to the `host`, which has loaded the user's file.
"""
