"""The planners that `--method` can name. `registry.open_planner` picks one."""
