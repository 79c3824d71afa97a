"""The commands' arguments and help texts. `cli` registers them.

A function's docstring is its `--help`. Each imports its heavy parts late, so that help stays quick.
"""
