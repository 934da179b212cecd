"""Sorting with ties in their first order, so that every processor gives the same result."""

import numpy as np

from pcroof.core.arrays import Floats, Ints


def stable_order(values: Floats) -> Ints:
    """As a stable argsort of finite values. On many, two vectorised sorts beat its one merge sort."""
    order, ranks = np.argsort(values), np.zeros(len(values), np.int64)
    ordered = values[order]
    np.cumsum(ordered[1:] != ordered[:-1], out=ranks[1:])
    return np.sort(ranks << 32 | order) & 0xFFFFFFFF
