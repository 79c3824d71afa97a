"""A user's own controller or planner, run in a process of its own."""
