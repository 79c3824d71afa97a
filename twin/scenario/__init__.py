"""The scenario file: its keys, and how it is read and checked."""

from .load import Scenario, built_ins, load_scenario

__all__ = ["Scenario", "built_ins", "load_scenario"]
