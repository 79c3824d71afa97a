"""What stays the same through a run: the network, its links and tanks, the limits, the tariff.

`site.Site` is a scenario matched to its `network.Network`, in SI units.
"""
