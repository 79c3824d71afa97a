"""Ways to write a plan as genes: numbers between 0 and 1 that a search can vary.

`encoding` says what an encoding must offer, and `registry` names each for `--method`. A new one
is a file here and a line there. `operators` holds the crossovers and mutations that they share.
"""
