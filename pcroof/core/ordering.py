"""A fast stable argsort, so that ties are ordered alike on every processor."""

import numpy as np

from pcroof.core.arrays import Floats, Ints


def stable_order(values: Floats) -> Ints:
    """Return `np.argsort(values, kind="stable")` for (n,) finite values.

    The values are ranked by an unstable sort, and the (rank, index) pairs are sorted as 64-bit integers. On
    large arrays these two vectorised sorts are faster than numpy's one merge sort.
    """
    order, ranks = np.argsort(values), np.zeros(len(values), np.int64)
    ordered = values[order]
    np.cumsum(ordered[1:] != ordered[:-1], out=ranks[1:])
    return np.sort(ranks << 32 | order) & 0xFFFFFFFF
