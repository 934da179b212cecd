"""The connected pieces of a graph. On the tiny graphs of one building, scipy's set-up would take most of the time."""

import numpy as np

from pcroof.core.arrays import Ints, kernel


def components(size: int, first: np.ndarray, second: np.ndarray) -> tuple[int, Ints]:
    """How many pieces the links make of `size` nodes, and each node's piece, numbered by their first nodes."""
    piece_of = _pieces(size, np.ascontiguousarray(first, np.int64), np.ascontiguousarray(second, np.int64))
    return int(piece_of.max(initial=-1)) + 1, piece_of


@kernel
def _pieces(size: int, first: Ints, second: Ints) -> Ints:
    parent = np.arange(size)  # never above the node itself
    for link in range(len(first)):
        a, b = first[link], second[link]
        while parent[a] != parent[b]:
            a, b = (a, b) if parent[a] > parent[b] else (b, a)
            above = parent[a]
            parent[a] = parent[b]
            a = above
    count = 0
    for node in range(size):
        if parent[node] == node:
            parent[node] = count
            count += 1
        else:
            parent[node] = parent[parent[node]]
    return parent
