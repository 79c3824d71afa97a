"""Whole runs, from a scenario to a finished folder: in batch, or served live."""
