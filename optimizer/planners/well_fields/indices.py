"""How much a steady state has in hand: Todini's resilience, and the entropy of its flows."""

import numpy as np
from scipy.special import entr

from ....twin.plant.hydraulics import Hydraulics


def resilience(hydraulics: Hydraulics) -> float:
    """The power that reaches consumers beyond their need, over the most that could (Todini, 2000).

    That most is what reservoirs and pumps put in, less the consumers' need.
    """
    site, network, heads = hydraulics.site, hydraulics.network, hydraulics.heads
    draws, flows = hydraulics.outflows(), hydraulics.flows()
    needed = network.elevations.copy()
    needed[site.service.pressure_nodes] += site.service.pressure_limits
    used, supplied = draws.clip(min=0), -draws.clip(max=0)
    suction, discharge = heads[network.link_ends[network.pumps]].T
    available = supplied @ heads + flows[network.pumps] @ (discharge - suction) - used @ needed
    return float(used @ (heads - needed) / available) if available > 0 else 0.0


def entropy(hydraulics: Hydraulics) -> float:
    """How evenly the water is spread over the ways from source to tap (Tanyimboh and Templeman).

    It is that of the sources' shares, plus that of each node's outflows, weighted by their sum.
    """
    ends, draws, flows = hydraulics.network.link_ends, hydraulics.outflows(), hydraulics.flows()
    if (total := -draws.clip(max=0).sum()) <= 0:
        return 0.0
    upstream = np.where(flows > 0, ends[:, 0], ends[:, 1])
    passing = np.bincount(upstream, abs(flows), len(draws)) + draws.clip(min=0)
    return float(entr(abs(np.append(draws, flows)) / total).sum() - entr(passing / total).sum())
