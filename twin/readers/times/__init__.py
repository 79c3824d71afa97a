"""When each row of a table applies.

`time_columns.find_time_columns` finds the stamps, and `timing.read_timing` turns them into UTC,
through the order of day and month, a market's numbered periods, the zone and its clock changes.
"""
