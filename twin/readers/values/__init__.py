"""From logged values to a series without surprises.

In order: `screening` drops what no instrument measured, `intervals` or `totalizer` says how long
each value holds, `gaps` fills what may be filled, and `hindsight` says when each can be known.
"""
