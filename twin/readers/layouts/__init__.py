"""The kinds of file that hold series. `registry.load_table` turns any of them into a `Table`.

A new kind is a module here and an entry in `registry.DOCUMENTS`. `headings` and `reshape` tidy a
grid of cells, and `publishers` knows what the markets' downloads leave unsaid.
"""
