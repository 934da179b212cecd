"""The minimum cut of a directed graph, by Dinic's maximum flow.

A building needs dozens of tiny cuts, on which scipy's `maximum_flow` spends most of its time setting up.
"""

import numpy as np

from pcroof.core.arrays import Bools, Ints, kernel


def source_side(size: int, starts: Ints, ends: Ints, capacities: Ints, source: int, sink: int) -> Bools:
    """The fewest of `size` nodes that a cheapest cut of these arcs leaves with the source."""
    tails, heads = np.append(starts, ends).astype(np.int64), np.append(ends, starts).astype(np.int64)
    order = np.argsort(tails, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    twins = place[(order + len(starts)) % len(order)]
    spare = np.append(capacities, np.zeros_like(capacities))[order]
    first = np.searchsorted(tails[order], np.arange(size + 1))
    return _saturate(first, heads[order], twins, spare, source, sink) >= 0


@kernel
def _saturate(first: Ints, heads: Ints, twins: Ints, spare: Ints, source: int, sink: int) -> Ints:
    """Push all the flow there is. Returns each node's steps from the source along spare arcs, or -1."""
    while True:
        level = _levels(first, heads, spare, source)
        if level[sink] < 0:
            return level
        arc, path, depth, node = first.copy(), np.empty(len(level), np.int64), 0, source
        while node != source or arc[source] < first[source + 1]:
            if node == sink:
                flow = spare[path[0]]
                for step in range(depth):
                    flow = min(flow, spare[path[step]])
                for step in range(depth):
                    spare[path[step]] -= flow
                    spare[twins[path[step]]] += flow
                depth, node = 0, source
            elif arc[node] == first[node + 1]:  # a dead end
                depth -= 1
                node = heads[twins[path[depth]]]
                arc[node] += 1
            elif spare[arc[node]] > 0 and level[heads[arc[node]]] == level[node] + 1:
                path[depth] = arc[node]
                depth, node = depth + 1, heads[arc[node]]
            else:
                arc[node] += 1


@kernel
def _levels(first: Ints, heads: Ints, spare: Ints, source: int) -> Ints:
    level, queue = np.full(len(first) - 1, -1), np.empty(len(first), np.int64)
    level[source], queue[0], done, queued = 0, source, 0, 1
    while done < queued:
        node = queue[done]
        done += 1
        for arc in range(first[node], first[node + 1]):
            if spare[arc] > 0 and level[heads[arc]] < 0:
                level[heads[arc]], queue[queued] = level[node] + 1, heads[arc]
                queued += 1
    return level
