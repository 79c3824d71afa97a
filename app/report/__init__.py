"""Results for a reader: as one HTML file that needs no network, and in the terminal.

Runs, campaigns and studies each describe a `page.Page`, with `charts` and `wording` to help.
`html.write_page` and `terminal.show_page` render any page. `run` describes that of a run or a
plan, from `brief`, `findings`, `timeline`, `plan_table` and what a method adds in `sections`.
"""
