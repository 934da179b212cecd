"""Bookkeeping for arrays that give each point a plane's number, or -1."""

import numpy as np

from pcroof.core.arrays import Bools, Ints, kernel


def counts_of(labels: Ints) -> Ints:
    """How many points carry each label."""
    return np.bincount(labels + 1, minlength=1)[1:]


def members(labels: Ints) -> list[Ints]:
    """The rows that carry each label."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels + 1))[:-1])[1:]


def keep_labels(labels: Ints, kept: Bools) -> Ints:
    """Number the `kept` labels from 0, and unlabel the points of the others."""
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[labels]


def largest_first(labels: Ints) -> Ints:
    """Renumber by falling point count."""
    return np.append(np.argsort(np.argsort(-counts_of(labels), kind="stable")), -1)[labels]


@kernel
def contacts(labels: Ints, neighbours: Ints, count: int) -> Ints:
    """(count, count) symmetric: how many neighbour links run between each two labels."""
    links = np.zeros((count, count), np.int64)
    for point in range(len(labels)):
        own = labels[point]
        for k in range(neighbours.shape[1]):
            other = labels[neighbours[point, k]]
            if own >= 0 and other >= 0 and other != own:
                links[own, other] += 1
                links[other, own] += 1
    return links
