"""The tags as web pages for an operator and an instructor. Start with `server.serve_console`.

Every request passes the `guard`. `pages` serves the files and the `logins`, and `api` the JSON:
`layout` and `schematic` for what stays the same, `views` for what changes, and `event_forms` for
the instructor. `classroom/` serves a console to each of many trainees, and `workbench/` is for
engineers.

The browser's side is in `static/`. `main.js` puts together the `frame/` and a folder for each of
the `pages/`, all of which draw on `charts/`, `schematic/` and `shared/`.
"""
