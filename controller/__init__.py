"""The PLC: plans, the scan and its timers. No I/O, no EPANET, no clock."""
