"""The roof's wireframe: its partition lifted onto the planes, as 3D corners and the edges between them."""

import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.roof.partition.faces import Partition

STRAIGHT = 0.01  # m: a corner this close to the line between its only two neighbours is none


def wireframe(partition: Partition) -> tuple[Floats, Ints, Ints]:
    """(v, 3) corners, (e, 2) edges, and each corner's vertex in the partition."""
    corners = partition.corners
    xyz = np.column_stack([partition.xy[corners.vertex], corners.z])
    positions, links = xyz.tolist(), [set[int]() for _ in range(len(xyz))]
    for a, b in zip(corners.of_side.tolist(), corners.of_side[partition.following].tolist()):
        links[a].add(b)
        links[b].add(a)
    for corner, own in enumerate(links):
        if len(own) == 2:
            before, after = own
            if after not in links[before] and _between(
                positions[before], positions[corner], positions[after]
            ):
                links[before] ^= {corner, after}
                links[after] ^= {corner, before}
                own.clear()
    kept = np.array([bool(own) for own in links])
    edges = np.array(sorted((a, b) for a, own in enumerate(links) for b in own if a < b), np.int64)
    return xyz[kept], (np.cumsum(kept) - 1)[edges.reshape(-1, 2)], corners.vertex[kept]


def _between(before: list[float], place: list[float], after: list[float]) -> bool:
    first, second, chord = math.dist(before, place), math.dist(place, after), math.dist(before, after)
    along = (first**2 - second**2 + chord**2) / (2 * chord)
    return 0 < along < chord and first**2 - along**2 < STRAIGHT**2
