"""Bookkeeping for arrays that give each point a plane's number, or -1."""

import numpy as np

from pcroof.core.arrays import Bools, Ints, lean_kernel


def counts_of(labels: Ints) -> Ints:
    """How many points carry each label."""
    return np.bincount(labels + 1, minlength=1)[1:]


def members(labels: Ints) -> list[Ints]:
    """The rows that carry each label."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels + 1))[:-1])[1:]


def keep_labels(labels: Ints, kept: Bools) -> Ints:
    """Number the `kept` labels from 0, and unlabel the points of the others."""
    numbers, chosen = np.full(len(kept) + 1, -1), kept.nonzero()[0]
    numbers[chosen] = np.arange(len(chosen))
    return numbers[labels]


def largest_first(labels: Ints) -> Ints:
    """Renumber by falling point count."""
    return np.append(np.argsort(np.argsort(-counts_of(labels), kind="stable")), -1)[labels]


def contacts(labels: Ints, neighbours: Ints, count: int) -> Ints:
    """(count, count) symmetric: how many neighbour links run between each two labels."""
    links = np.zeros((count, count), np.int64)
    _count_links(labels, neighbours, neighbours.shape[1], links)
    np.fill_diagonal(links, 0)
    return links + links.T


def inner_links(labels: Ints, neighbours: Ints, count: int, ring: int) -> Ints:
    """For each label, how many of its points' nearest `ring` neighbours carry it too."""
    links = np.zeros((count, count), np.int64)
    _count_links(labels, neighbours, ring, links)
    return links.diagonal()


@lean_kernel
def _count_links(labels: Ints, neighbours: Ints, ring: int, links: Ints) -> None:
    for point in range(len(labels)):
        own, same = labels[point], 0
        if own >= 0:
            for k in range(ring):
                other = labels[np.uint64(neighbours[point, k])]
                if other == own:
                    same += 1
                elif other >= 0:
                    links[own, other] += 1
            links[own, own] += same
