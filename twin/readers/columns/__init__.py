"""Which cells of a table are the series that is wanted.

`selection.select` picks the column or the tag's rows, `quality.marked_bad` finds the values that
the historian distrusts, and `file_unit.settle_unit` finds their unit.
"""
