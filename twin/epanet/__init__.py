"""The one adapter to the EPANET library: own project handle, float64, every code checked.

It offers `project.Project`, a network that is open in EPANET, and the toolkit's `codes`. `library`
finds the fastest build that is installed.
"""
