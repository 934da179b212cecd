"""Planar patches by region growing on the k-NN graph, seeded at the smoothest points."""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.core.ordering import stable_order
from pcroof.filter.neighbour_graph import NEAR, NeighbourGraph
from pcroof.surface.moments import add_point, best_plane

LEAST_POINTS = 10


def planar_patches(graph: NeighbourGraph, tolerance: float) -> Ints:
    """Each point's patch, or -1. A patch is connected, and within `tolerance` metres of its plane."""
    seeds = np.flatnonzero(graph.rms < tolerance / 2)
    seeds = seeds[stable_order(graph.rms[seeds])]
    labels, queue = np.full((2, len(graph.xyz)), -1)
    _grow(graph.xyz, graph.near, graph.planes, seeds, float(tolerance), labels, queue, np.zeros((4, 4)))
    return labels


@kernel
def _grow(
    xyz: Floats,
    near: np.ndarray,
    planes: Floats,
    seeds: Ints,
    tolerance: float,
    labels: Ints,
    queue: Ints,
    moments: Floats,
) -> None:
    count = 0
    for seed in seeds:
        if labels[seed] >= 0:
            continue
        a, b, c, d = planes[seed, 0], planes[seed, 1], planes[seed, 2], planes[seed, 3]
        labels[seed], queue[0], size, done, refit = count, seed, 1, 0, 12
        for k in range(16):
            moments[k // 4, k % 4] = 0
        while done < size:
            point, done = queue[done], done + 1
            add_point(moments, xyz[point, 0], xyz[point, 1], xyz[point, 2])
            if done == refit:
                a, b, c, d, _ = best_plane(moments)
                refit += refit // 2
            for k in range(NEAR):
                other = near[point, k]
                if (
                    labels[other] < 0
                    and abs(a * xyz[other, 0] + b * xyz[other, 1] + c * xyz[other, 2] + d) <= tolerance
                ):
                    labels[other], queue[size], size = count, other, size + 1
        for k in range(size * (size < LEAST_POINTS)):
            labels[queue[k]] = -1
        count += size >= LEAST_POINTS
