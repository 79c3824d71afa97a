"""The twin: scenario, file readers, EPANET plant, SimPy loop, tags and run store."""
