"""Shadow mode: the twin runs beside a real site, reads it, and says what it would have done.

Imports run down this list:

- `run`: the command. It records and works out days side by side, until it is stopped.
- `exports`, `report`, `summary`: the folder's files, all from the store.
- `beginning`: the checks of the first contact, and the day to begin on.
- `analyst`: which piece of work is due.
- `verdict`, `planning`: what came of a day at its end, and the lesson and the plan at its start.
- `casebook`: any recorded day as a case that the loop can run.
- `site_log`: a stretch of the record as a logbook: state, demand and trips.
- `recorder`, `minutes`, `site_time`: from the site's values to a row for each minute.
- `kept_files`: price files, as they come and go.
- `store`, `tag_map`: the record, and which node feeds each of its columns.
"""
