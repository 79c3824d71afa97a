"""The kinds of file that hold series. `registry.load_table` turns any of them into a `TextTable`.

A new kind is a module here and an entry in `registry.DOCUMENTS`. `headings` and `reshape` tidy a
grid of cells, and `markets` knows what the markets' downloads leave unsaid.
"""
