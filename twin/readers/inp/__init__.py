"""An EPANET .inp as text. `mending.read_inp` makes it fit for EPANET's parser, or refuses it.

`lines` gives its sections and words, for what the toolkit does not tell.
"""
