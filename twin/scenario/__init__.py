"""The scenario file: its keys, and how it is read and checked. It knows no network.

`load_scenario` gives a `Scenario`, whose `settings` are the file's keys, a module for each block.
`Scenario.error` makes a message that names the line of a key. `events` holds what can go wrong.
"""

from .load import Scenario, built_ins, load_scenario

__all__ = ["Scenario", "built_ins", "load_scenario"]
