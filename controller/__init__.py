"""The PLC. It does no I/O, knows no EPANET and has no clock: it is told the minute.

`plc.Plc` takes a `plan.Plan` and the measured levels, and says what runs. Its core, `scan.scan`, is
also what planners predict with. `signals`, `standby`, `pressure_guard`, `alarms` and `annunciator`
are its other parts, and `export` writes it as code for a real one.
"""
