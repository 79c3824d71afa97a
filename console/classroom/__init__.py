"""A class: a plant for each trainee, and the instructor's pages. Start with `server.serve_class`.

The `room` opens and judges the plants, and the `register` keeps who was given what. The `library`
has the exercises and scenarios on offer. `board` and `records` are what the instructor reads, and
`drafts` makes new exercises. `routes` and `draft_routes` say who may ask for which of these.

A plant's own pages are the console's. The other pages are in `static/classroom/`.
"""
