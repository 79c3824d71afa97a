"""HistoryRead, from the run's record (OPC 10000-11). Imports run down this list:

- `service`: the request, node by node and page by page.
- `events`: past alarms, from the journal.
- `aggregates`: averages, extremes and interpolated values (OPC 10000-13).
- `trace`: one tag's recorded values.
- `span`: which of them a start and an end time mean.
"""
