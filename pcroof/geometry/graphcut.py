"""The cheapest choice of yes or no for the nodes of a graph, by a minimum cut."""

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.maxflow import source_side

CAPACITY = 2**24  # the largest is scaled to this: in whole numbers, a full arc is exactly full


def minimum_cut(linear: Floats, first: Ints, second: Ints, coupling: Floats) -> Bools:
    """The x in {0, 1}ⁿ that minimises Σ linear·x + Σ coupling·(1 − x[first])·x[second]."""
    size = len(linear)
    if not len(first) or linear.min() >= 0:
        return linear < 0
    source, sink, nodes = size, size + 1, np.arange(size)
    starts = np.append(np.where(linear > 0, source, nodes), first)
    ends = np.append(np.where(linear > 0, nodes, sink), second)
    # No cut pays more for a node than for all its couplings, so larger terms need no resolution.
    most = np.bincount(np.append(first, second), np.tile(coupling, 2), size) + coupling.max() + 1e-9
    capacities = np.append(np.minimum(np.abs(linear), most), coupling)
    capacities = np.rint(capacities * (CAPACITY / capacities.max())).astype(np.int64)
    return ~source_side(size + 2, starts, ends, capacities, source, sink)[:size]
