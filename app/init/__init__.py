"""`pumptwin init`: a scenario that runs as it is, from an .inp and any data files.

`scenario.write_scenario` fills a `draft`, to which `controls`, `demand`, `records` and
`well_fields` each add their keys, and notes on what the user has to check.
"""
