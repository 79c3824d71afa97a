"""Wiring: the command line, whole runs, exports and reports."""
