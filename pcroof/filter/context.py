"""Auto-context features: the first MLP's probabilities, pooled over neighbours, regions and whole buildings."""

import numpy as np

from pcroof.core.arrays import Bools
from pcroof.filter.features import COLOUR, RETURNS, PointFeatures
from pcroof.filter.mlp import ROOF, VEGETATION, WALL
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
    xyz, anchored = graph.xyz, roof & (labels >= 0)
    anchors = graph.near[:, :ANCHORS].astype(np.int64)
    searched = ~(
        anchored[anchors[:, 0]] & anchored[anchors[:, 1]] & anchored[anchors[:, 2]] & anchored[anchors[:, 3]]
    )
    anchors[searched] = -1
    if len(rows := np.flatnonzero(searched & nearby)) and len(pool := np.flatnonzero(anchored)):
        found = np.append(pool, -1)[Search(xyz[pool]).query(xyz[rows], ANCHORS + 1, REACH)[1]]
        anchors[rows] = np.where(
            anchored[rows, None], found[:, 1:], found[:, :-1]
        )  # a point is not its own anchor
    rows = np.flatnonzero(anchors[:, -1] >= 0)
    own, planes, anchors = xyz.take(rows, axis=0), fit_labels(xyz, labels)[0], anchors.take(rows, axis=0)
    offset, steps = np.full(len(rows), np.inf), np.zeros((len(rows), 3))
    for anchor in anchors.T:
        plane = planes.take(labels[anchor], axis=0)
        other = np.einsum("ij,ij->i", plane[:, :3], own) + plane[:, 3]
        offset = np.where(np.abs(other) < np.abs(offset), other, offset)
        steps += (own - xyz.take(anchor, axis=0)) / ANCHORS
    features = {
        "near a roof plane": np.ones(len(rows)),
        "on the roof plane": np.exp(-((offset / (2.5 * graph.noise)) ** 2)),
        "above the roof plane": np.log1p(np.maximum(offset, 0) / 0.1),
        "below the roof plane": np.log1p(np.maximum(-offset, 0) / 0.1),
        "beside the roof": np.log1p(np.hypot(steps[:, 0], steps[:, 1]) / graph.spacing),
        "above the roof": np.arcsinh(2 * steps[:, 2]),
    }
    for name, values in features.items():
        column = np.zeros(len(xyz), np.float32)
        column[rows] = values
        yield name, column
        if name.endswith("plane"):
            yield f"{name}, 1 around", graph.around(column)
