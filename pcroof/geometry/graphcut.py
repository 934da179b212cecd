"""Binary labelling of a graph by a minimum s-t cut (Kolmogorov and Zabih, 2004), with scipy's maximum flow."""

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints

CAPACITY = 2**24  # the largest is scaled to this: in whole numbers, a full arc is exactly full


def minimum_cut(linear: Floats, first: Ints, second: Ints, coupling: Floats) -> Bools:
    """The x in {0, 1}ⁿ that minimises Σ linear·x + Σ coupling·(1 − x[first])·x[second]."""
    from scipy import sparse  # loaded on first use, as the usual job makes no cut
    from scipy.sparse import csgraph

    size = len(linear)
    if not len(first) or linear.min() >= 0:
        return linear < 0
    source, sink, nodes = size, size + 1, np.arange(size)
    starts = np.append(np.where(linear > 0, source, nodes), first)
    ends = np.append(np.where(linear > 0, nodes, sink), second)
    # No cut pays more for a node than for all its couplings, so larger terms need no resolution.
    most = np.bincount(np.append(first, second), np.tile(coupling, 2), size) + coupling.max() + 1e-9
    capacities = np.append(np.minimum(np.abs(linear), most), coupling)
    capacities = np.rint(capacities * (CAPACITY / capacities.max())).astype(np.int32)
    graph = sparse.csr_array((capacities, (starts.astype(np.int32), ends.astype(np.int32))), (size + 2,) * 2)
    residual = graph - csgraph.maximum_flow(graph, source, sink).flow
    with_sink = np.ones(size + 2, bool)
    with_sink[csgraph.breadth_first_order(residual > 0, source, return_predecessors=False)] = False
    return with_sink[:size]
