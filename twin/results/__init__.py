"""A run's record, what it adds up to, and how it is replayed.

`store.RunStore` is `run.sqlite`, which a `store.Recorder` fills. `accounts.summarize` gives costs,
violations and the saving from it, by the rules in `saving`. `replay` runs an arm from wherever the
record has it.
"""
