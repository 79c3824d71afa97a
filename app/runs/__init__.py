"""Whole runs, from a scenario to a finished folder.

`batch` has `load_case`, `run_case` and `plan_case`; `serve` has `serve_case`, which runs live.
Both take a `folder`, begin or resume a `record` in it, check the scenario's `expectations`, and
derive all `exports` from that record. `resuming` finds the scenario of a folder, and `classroom`
serves many live runs at once.
"""
