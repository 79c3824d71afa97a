"""The SimPy model of a run. Start with `loop.Loop`, which wires these processes together.

    schedule (a process for each event) ── effects ──► PLC, plant
    telemetry ── readings ──► PLC ── outputs ──► plant ── flows ──► bookkeeper ──► listeners
    readings, flows ──► historian, whose last days the planner learns from
    dispatcher (the planner's process) ── plans ──► PLC
    fieldwork (a process for each crew's job, reset and generator) ── measures ──► schedule

`timing` gives their order within a minute, and `wires` what they send each other. What is handed
in from outside is a `planning.Planner`, a `control.Controller` or a `listener.Listener`.
"""
