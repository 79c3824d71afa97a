"""`pumptwin open`: the commands' own functions, handed to the pages in `console.workbench`.

`opening` puts them together: `examples` and `beginning` make a study, `checking` shows how it was
read, `tasks` spells the commands that run it, and `results` reads what those wrote.
"""
