"""The workbench's pages: from a model to a decision. Start with `server.serve_workbench`.

It does no work of its own: `app` hands it a `backend`, and long work is a command that runs as
one of the `jobs`. `routes` is what a page may ask, and all of it stays inside the `folder`.
`uploads` takes files in. `study_file` feeds the forms and saves them, through `yaml_edit`.

The browser's side is in `static/workbench/`.
"""
