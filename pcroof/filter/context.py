"""Auto-context features: the first MLP's probabilities, pooled over neighbours, regions and whole buildings."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pcroof.core.arrays import Bools, Ints
from pcroof.filter.features import COLOUR, RETURNS, PointFeatures
from pcroof.filter.mlp import ROOF, VEGETATION, WALL
from pcroof.filter.neighbour_graph import AT_ONCE, NeighbourGraph
from pcroof.filter.regions import Regions
from pcroof.filter.table import NamedFeatures
from pcroof.surface.moments import fit_labels
from pcroof.surface.neighbours import Search

REACH = 4.0  # m within which a roof's plane says something about a point
ANCHORS = 4  # the nearest points on roof planes that are looked at


def context_features(described: PointFeatures, first: np.ndarray) -> NamedFeatures:
    """Yield the second stage's features, from the (classes, n) probabilities of the `first`."""
    table, graph, plan = described.table, described.graph, described.plan
    building = first[ROOF] + first[WALL]
    for name, spread in {"building": building, "roof": first[ROOF], "vegetation": first[VEGETATION]}.items():
        yield name, spread
        for steps in (1, 3, 8)[: 3 if name == "building" else 2]:
            yield f"{name}, {steps} further", (spread := graph.around(spread, steps))
    for name, regions in described.regions.items():
        yield f"{name} building", regions.mean(building)
    roofs = plan.highest(first[ROOF], plan.cells, 0.0)
    for radius in (0.5, 1.5, REACH):
        yield f"roof within {radius:g} m", plan.share_within(roofs, radius)
    yield from _roof_plane_features(described, first[ROOF] > 0.5, table[f"roof within {REACH:g} m"] > 0.02)
    bodies = Regions(graph.pieces(first[ROOF] > 1 / 3, np.inf))
    shape = (
        "height",
        "roughness",
        "upward",
        "patch area",
        "over ground",
        f"passed {RETURNS}",
        f"green {COLOUR}",
    )
    rays = "drops", "leads to the ground", "leaves the cloud", "narrowest way"
    yield from bodies.features("body", graph, table, (*shape, *rays, "building"))


def _roof_plane_features(described: PointFeatures, roof: Bools, nearby: Bools) -> NamedFeatures:
    """Yield how each point lies to the planar patches of the nearest `roof` points. Only `nearby` ones are searched.

    A roof point under a crown is on such a plane, while a leaf at the eaves is off it, and a wall is beneath it.
    """
    graph, labels = described.graph, described.regions["patch"].labels
    planes = fit_labels(graph.xyz, labels)[0]
    columns = defaultdict[str, np.ndarray](lambda: np.zeros(len(labels), np.float32))
    for rows, anchors in _anchors(graph, roof & (labels >= 0), nearby):
        own = graph.xyz.take(rows, axis=0)
        offset, steps = np.full(len(rows), np.inf), np.zeros((len(rows), 3))
        for anchor in anchors.T:
            plane = planes.take(labels[anchor], axis=0)
            other = np.einsum("ij,ij->i", plane[:, :3], own) + plane[:, 3]
            offset = np.where(np.abs(other) < np.abs(offset), other, offset)
            steps += (own - graph.xyz.take(anchor, axis=0)) / ANCHORS
        columns["near a roof plane"][rows] = 1
        columns["on the roof plane"][rows] = np.exp(-((offset / (2.5 * graph.noise)) ** 2))
        columns["above the roof plane"][rows] = np.log1p(np.maximum(offset, 0) / 0.1)
        columns["below the roof plane"][rows] = np.log1p(np.maximum(-offset, 0) / 0.1)
        columns["beside the roof"][rows] = np.log1p(np.hypot(steps[:, 0], steps[:, 1]) / graph.spacing)
        columns["above the roof"][rows] = np.arcsinh(2 * steps[:, 2])
    for name, column in columns.items():
        yield name, column
        if name.endswith("plane"):
            yield f"{name}, 1 around", graph.around(column)


def _anchors(graph: NeighbourGraph, anchored: Bools, nearby: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Yield, a part of the cloud at a time, m rows and the (m, ANCHORS) `anchored` points nearest to each.

    A point is left out if it has fewer within REACH, or if it would need a search and is not `nearby`.
    """
    search, pool = Search(graph.xyz[anchored]), np.append(np.flatnonzero(anchored), -1)
    for start in range(0, len(anchored), AT_ONCE):
        anchors = graph.near[start : start + AT_ONCE, :ANCHORS].astype(np.int64)
        searched = ~np.logical_and.reduce([anchored[column] for column in anchors.T])
        anchors[searched] = -1
        rows = np.flatnonzero(searched & nearby[start : start + AT_ONCE])
        if len(rows) and len(pool) > 1:
            found = pool[search.query(graph.xyz[start + rows], ANCHORS + 1, REACH)[1]]
            # A point is not its own anchor.
            anchors[rows] = np.where(anchored[start + rows, None], found[:, 1:], found[:, :-1])
        rows = np.flatnonzero(anchors[:, -1] >= 0)
        yield start + rows, anchors.take(rows, axis=0)
