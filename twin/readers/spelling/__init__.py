"""How people and programs write one cell or heading.

It offers parsers for `dates`, `numerals`, `unit_names`, `zone_names` and `quality_codes`, and a
forgiving match of `names`.
"""
