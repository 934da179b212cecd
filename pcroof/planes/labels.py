"""Counting, grouping and renumbering of label arrays, which give each point its plane's number or −1."""

from itertools import pairwise

import numpy as np

from pcroof.core.arrays import Bools, Ints
from pcroof.core.kernels import kernel


def counts_of(labels: Ints) -> Ints:
    """Return the number of points that carry each of the labels 0, 1, ..."""
    return np.bincount(labels + 1, minlength=1)[1:]


def members(labels: Ints) -> list[Ints]:
    """Return, for each of the labels 0, 1, ..., the ascending rows of its points."""
    order, limits = np.empty(len(labels), np.int64), np.bincount(labels + 1, minlength=1).cumsum()
    ends = limits.tolist()
    _by_label(np.ascontiguousarray(labels, np.int64), limits, order)
    return [order[start:end] for start, end in pairwise(ends)]


def keep_labels(labels: Ints, kept: Bools) -> Ints:
    """Renumber from 0 the labels for which `kept` is true, and give the points of the others −1."""
    numbers, chosen = np.full(len(kept) + 1, -1), kept.nonzero()[0]
    numbers[chosen] = np.arange(len(chosen))
    return numbers[labels]


def keep_common(labels: Ints, least: int) -> Ints:
    """Renumber from 0 the labels that have at least `least` points, and give the other points −1."""
    result = np.empty(len(labels), np.int64)
    _keep_common(labels, least, np.zeros(int(labels.max(initial=-1)) + 2, np.int64), result)
    return result


def largest_first(labels: Ints) -> Ints:
    """Renumber the labels so that 0 has the most points, 1 the next most, and so on."""
    return np.append(np.argsort(np.argsort(-counts_of(labels), kind="stable")), -1)[labels]


def contacts(labels: Ints, neighbours: Ints, count: int) -> Ints:
    """Return a symmetric (count, count) matrix of the number of k-NN links between each two labels."""
    links = np.zeros((count, count), np.int64)
    _count_links(labels, neighbours, neighbours.shape[1], links)
    links.ravel()[:: count + 1] = 0
    return links + links.T


def inner_links(labels: Ints, neighbours: Ints, count: int, ring: int) -> Ints:
    """Return, for each label, how many links from its points to their `ring` nearest neighbours stay within it."""
    links = np.zeros((count, count), np.int64)
    _count_links(labels, neighbours, ring, links)
    return links.diagonal()


@kernel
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


@kernel
def _by_label(labels: Ints, limits: Ints, order: Ints) -> None:
    """Sort the rows by label into `order`, by a counting sort that fills each label's run from its end."""
    for row in range(len(labels) - 1, -1, -1):
        limits[labels[row] + 1] -= 1
        order[limits[labels[row] + 1]] = row


@kernel
def _keep_common(labels: Ints, least: int, numbers: Ints, result: Ints) -> None:
    for label in labels:
        numbers[label + 1] += 1
    count = 0
    for slot in range(len(numbers)):
        common = slot > 0 and numbers[slot] >= least
        numbers[slot], count = count if common else -1, count + common
    for row in range(len(labels)):
        result[row] = numbers[labels[row] + 1]
