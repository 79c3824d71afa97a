"""`pumptwin init`: a scenario that runs as it is, from an .inp and any data files."""
