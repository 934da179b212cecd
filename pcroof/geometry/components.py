"""Connected components by union-find. On the tiny graphs of one building, scipy's set-up would take most of the time."""

import numpy as np

from pcroof.core.arrays import Ints
from pcroof.core.kernels import kernel


def components(size: int, first: np.ndarray, second: np.ndarray) -> tuple[int, Ints]:
    """How many pieces the links make of `size` nodes, and each node's piece, numbered by their first nodes."""
    piece_of = np.arange(size)
    count = _pieces(np.ascontiguousarray(first, np.int32), np.ascontiguousarray(second, np.int32), piece_of)
    return count, piece_of


@kernel
def _pieces(first: np.ndarray, second: np.ndarray, parent: Ints) -> int:
    """A node's `parent` is never above the node itself. In the end it is the node's piece."""
    for link in range(len(first)):
        a, b = first[link], second[link]
        while parent[a] != parent[b]:
            a, b = (a, b) if parent[a] > parent[b] else (b, a)
            above = parent[a]
            parent[a] = parent[b]
            a = above
    count = 0
    for node in range(len(parent)):
        if parent[node] == node:
            parent[node] = count
            count += 1
        else:
            parent[node] = parent[parent[node]]
    return count
