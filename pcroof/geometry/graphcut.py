"""Labelling a graph by alpha-expansion (Boykov, Veksler and Zabih, 2001)."""

from collections.abc import Callable

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.maxflow import source_side

MOST_SWEEPS = 3
CAPACITY = 2**24  # the largest is scaled to this: in whole numbers, a full arc is exactly full


def alpha_expansion(costs: Floats, pairs: Ints, pair_cost: Callable[[Ints, Ints, Ints], Floats]) -> Ints:
    """Labels that make Σ costs[node, label] + Σ pair costs small.

    `costs` is (nodes, labels) and `pairs` (e, 2). `pair_cost(rows, a, b)` prices those rows of `pairs`
    with the labels a and b, and must be a metric.
    """
    labels, nodes = costs.argmin(axis=1), np.arange(len(costs))
    every, ends = np.arange(len(pairs)), pairs.T.ravel()
    current, twice = pair_cost(every, *labels[pairs.T]), np.tile(every, 2)
    settled = 0
    for step in range(MOST_SWEEPS * costs.shape[1]):
        alpha = step % costs.shape[1]
        rise = costs[:, alpha] - costs[nodes, labels]
        # Each pair's cost if only its first node keeps its label, and if only its second does.
        mixed = pair_cost(twice, labels[ends], np.full(len(ends), alpha))
        # A node cannot gain if its own cost rises by more than all its borders could save.
        free = (rise < np.bincount(ends, mixed, len(rise))) & (labels != alpha)
        settled += 1
        if free.any():
            rows = np.flatnonzero(free[pairs[:, 0]] | free[pairs[:, 1]])
            moved = _expand(rise, free, pairs[rows], current[rows], mixed.reshape(2, -1)[:, rows])
            proposal = np.where(moved, alpha, labels)
            after = pair_cost(rows, *proposal[pairs[rows].T])
            if rise[moved].sum() + after.sum() - current[rows].sum() < -1e-9:
                labels, current[rows], settled = proposal, after, 1
        if settled >= costs.shape[1]:
            break
    return labels


def _expand(rise: Floats, free: Bools, pairs: Ints, neither: Floats, mixed: Floats) -> Bools:
    """The best set of `free` nodes to take the new label."""
    (first, second), (second_only, first_only) = pairs.T, mixed
    both = free[first] & free[second]
    # E(x, y) = E00 + (E10 − E00)x − E10·y + (E01 + E10 − E00)(1 − x)y, as E11 = 0.
    linear = rise + np.bincount(first, first_only - neither, len(rise))
    linear += np.bincount(second, np.where(both, -first_only, second_only - neither), len(rise))
    place = np.cumsum(free) - 1
    coupling = np.maximum(first_only + second_only - neither, 0)[both]
    moved = np.zeros(len(rise), bool)
    moved[free] = minimum_cut(linear[free], place[first[both]], place[second[both]], coupling)
    return moved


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
