"""The one adapter to the EPANET library: own project handle, float64, every code checked."""
