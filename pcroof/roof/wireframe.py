"""A partition lifted onto its planes: 3D corners, and the edges between them."""

from collections import defaultdict

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.roof.partition import Partition

SAME_HEIGHT = 0.005  # m: faces this close at a vertex share a corner
STRAIGHT = 0.01  # m: a corner this close to the line between its only two neighbours is none


def corner_heights(partition: Partition) -> dict[tuple[int, int], float]:
    """The height of each (vertex, face). Faces that meet at a vertex get exactly the same."""
    stacks = defaultdict(set)
    planes, xy = partition.face_planes.tolist(), partition.xy.tolist()
    for (vertex, _), face in partition.sides.items():
        (a, b, c), (x, y) = planes[face], xy[vertex]
        stacks[vertex].add((a * x + b * y + c, face))
    heights: dict[tuple[int, int], float] = {}
    for vertex, stack in stacks.items():
        groups: list[list[tuple[float, int]]] = []
        for z, face in sorted(stack):
            if not groups or z - groups[-1][-1][0] > SAME_HEIGHT:
                groups.append([])
            groups[-1].append((z, face))
        for group in groups:
            heights |= {(vertex, face): (group[0][0] + group[-1][0]) / 2 for _, face in group}
    return heights


def wireframe(partition: Partition) -> tuple[Floats, Ints, Ints]:
    """(v, 3) corners, (e, 2) edges, and each corner's vertex in the partition."""
    heights = corner_heights(partition)
    links: dict[tuple[int, float], set[tuple[int, float]]] = defaultdict(set)
    for (a, b), face in partition.sides.items():
        start, end = (a, heights[a, face]), (b, heights[b, face])
        links[start].add(end)
        links[end].add(start)
    places = {corner: np.append(partition.xy[corner[0]], corner[1]) for corner in links}
    for corner in sorted(links):
        if len(links[corner]) == 2:
            before, after = links[corner]
            chord, arm = places[after] - places[before], places[corner] - places[before]
            share = arm @ chord / (chord @ chord)
            if (
                0 < share < 1
                and np.linalg.norm(arm - share * chord) < STRAIGHT
                and after not in links[before]
            ):
                links[before] ^= {corner, after}
                links[after] ^= {corner, before}
                del links[corner]
    number = {corner: row for row, corner in enumerate(sorted(links))}
    edges = sorted((number[a], number[b]) for a in links for b in links[a] if a < b)
    return (
        np.reshape([places[corner] for corner in number], (-1, 3)),
        np.array(edges, np.int64).reshape(-1, 2),
        np.array([vertex for vertex, _ in number], np.int64),
    )
