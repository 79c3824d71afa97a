"""Wiring: from a command or a call to a finished folder. Imports run down this list.

- `worker`: the command line, as the workbench runs it in a process of its own.
- `cli`, `api`: the two ways in, the command line and `pumptwin.run` and `pumptwin.plan`.
- `commands`: each command's arguments.
- `interrupts`: Ctrl-C, from any thread and wherever it lands.
- `workbench`: the commands' functions, handed to the pages of `pumptwin open`.
- `export`: the scenario's PLC as code for a real one.
- `shadow`: the twin beside a real site, which it only reads.
- `campaigns`: many runs of one scenario.
- `studies`: the model held against a plant's records.
- `init`: a first scenario from a user's own files.
- `runs`: one run or plan, in batch or served live, and its folder.
- `report`: what a result looks like, as a page and in the terminal.
"""
