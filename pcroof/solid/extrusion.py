"""From a roof's partition to closed solids: roof faces, walls at every step and along the outline, a floor."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.components import components
from pcroof.geometry.graph import faces_of
from pcroof.roof.partition import Partition
from pcroof.roof.wireframe import corner_heights
from pcroof.solid.pinches import open_pinches, split_twists
from pcroof.solid.shell import GROUND, PRECISION, ROOF, WALL, Solid

STRAIGHT = 1e-4  # m: walls whose feet are this well in line are one surface

Corner = tuple[int, float]  # a vertex of the partition, and a height


def extrude(partition: Partition, floor: float, origin: Floats, unit: Floats) -> list[Solid]:
    """A solid for each connected piece, moved to `origin` and rounded as outputs in these (3,) units are."""
    partition = split_twists(open_pinches(partition))
    graph, count = partition.graph, len(partition.faces)
    inner = graph.right >= 0
    pieces, piece_of = components(count, graph.left[inner], graph.right[inner])
    solids = []
    for piece in range(pieces):
        own = (
            partition
            if pieces == 1
            else replace(partition, faces=[partition.faces[k] for k in np.flatnonzero(piece_of == piece)])
        )
        surfaces = _surfaces(own, floor)
        number: dict[Corner, int] = {}
        rings = tuple(
            tuple(tuple(number.setdefault(corner, len(number)) for corner in ring) for ring in surface)
            for _, surface in surfaces
        )
        vertices = np.array([(*own.xy[vertex], z) for vertex, z in number]) + origin
        step = PRECISION * unit
        solids.append(Solid(np.rint(vertices / step) * step, rings, tuple(kind for kind, _ in surfaces)))
    return solids


def _surfaces(partition: Partition, floor: float) -> list[tuple[str, list[list[Corner]]]]:
    heights, graph = corner_heights(partition), partition.graph
    heights |= {(vertex, -1): float(floor) for vertex in graph.edges[graph.right < 0].ravel().tolist()}
    levels = defaultdict(set)
    for (vertex, _), z in heights.items():
        levels[vertex].add(z)

    def upright(vertex: int, start: float, end: float) -> list[Corner]:
        """Every corner passed on the way from one height to another, as other surfaces end there."""
        passed = sorted(
            (z for z in levels[vertex] if min(start, end) <= z <= max(start, end)), reverse=end < start
        )
        return [(vertex, z) for z in passed]

    surfaces = [
        (ROOF, [[(vertex, heights[vertex, face]) for vertex in ring] for ring in rings])
        for face, (_, rings) in enumerate(partition.faces)
    ]
    inner = graph.right >= 0
    for (a, b), left, right in zip(
        graph.edges[inner].tolist(), graph.left[inner].tolist(), graph.right[inner].tolist()
    ):
        ring = upright(a, heights[a, left], heights[a, right]) + upright(
            b, heights[b, right], heights[b, left]
        )
        if len(ring) > 2:
            surfaces.append((WALL, [ring]))
    outline = graph.relabelled(np.zeros(len(partition.faces), np.int64))
    original = np.unique(graph.edges[~inner]).tolist()
    for _, rings in faces_of(outline) or []:
        feet = []
        for loop in rings:
            facades = _facades([original[vertex] for vertex in loop], partition.xy)
            for facade in facades:
                surfaces.append((WALL, [_facade_ring(facade, partition, heights, upright)]))
            feet.append([(facade[0], floor) for facade in facades][::-1])
        surfaces.append((GROUND, feet))
    return surfaces


def _facades(ring: list[int], xy: Floats) -> list[list[int]]:
    """An outline's ring, cut at its true corners."""
    places = xy[ring] @ np.array([1, 1j])
    chords = np.roll(places, -1) - np.roll(places, 1)
    corners = np.flatnonzero(
        np.abs(((places - np.roll(places, 1)) / chords).imag) * np.abs(chords) > STRAIGHT
    ).tolist()
    return [
        (ring + ring)[start : end + 1] for start, end in zip(corners, [*corners[1:], corners[0] + len(ring)])
    ]


def _facade_ring(
    facade: list[int],
    partition: Partition,
    heights: dict[tuple[int, int], float],
    upright: Callable[[int, float, float], list[Corner]],
) -> list[Corner]:
    """Along the floor, then up and back under each face's edge."""
    faces = [-1, *(partition.sides[side] for side in pairwise(facade)), -1]
    ring: list[Corner] = []
    for place in range(len(facade) - 1, -1, -1):
        vertex = facade[place]
        ring += upright(vertex, heights[vertex, faces[place + 1]], heights[vertex, faces[place]])
    return ring
