"""The border between two sets of Voronoi cells, from the circumcentres of the Delaunay triangulation."""

import numpy as np
from numpy.typing import NDArray

from pcroof.surface.delaunay import delaunay


def voronoi_borders(sites: NDArray[np.complex128], count: int) -> NDArray[np.complex128]:
    """(s, 2) the sides that part the cells of the first `count` sites x + iy, none of them outermost, from the others'."""
    triangles = delaunay(np.column_stack([sites.real, sites.imag]))
    first, second = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    mixed = np.flatnonzero((first < count) != (second < count))
    keys = np.minimum(first, second) * len(sites) + np.maximum(first, second)
    a, b, c = sites[triangles[mixed[np.argsort(keys[mixed], kind="stable")] // 3].T]
    b, c = b - a, c - a
    centres = a + 1j * (b * np.abs(c) ** 2 - c * np.abs(b) ** 2) / (2 * (b.conj() * c).imag)
    ends = centres.round(6).reshape(-1, 2)  # sites on one circle give one centre
    return ends[ends[:, 0] != ends[:, 1]]
