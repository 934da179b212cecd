"""The first MLP's features at each raised voxel: local PCA shape, columns, rays, segments, returns and colour."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.filter import rules
from pcroof.filter.histogram import bars_of
from pcroof.filter.neighbour_graph import NEAR, NeighbourGraph, neighbour_graph, planes_through, reach_to
from pcroof.filter.patches import planar_patches
from pcroof.filter.plan import Plan, column_features, plan_of, ray_features
from pcroof.filter.regions import Regions
from pcroof.filter.table import FeatureTable, NamedFeatures
from pcroof.filter.voxels import Voxels
from pcroof.planes.labels import members
from pcroof.surface.neighbours import nearest

# These words are in the name of each feature that needs them. Such a feature is 0 where the cloud has none.
RETURNS, COLOUR = "returns", "colour"
TIGHT, LOOSE = (
    0.05,
    0.17,
)  # m, besides the noise: the unevenness of a good roof, and of a sagging or matched one
WIDE = 16  # neighbours that give a point's plane at a second scale
FINEST_CELL = 0.5  # m, or 1.2 spacings if that is more
LEAST_OBJECT = 60  # points that make a histogram


@dataclass(frozen=True)
class PointFeatures:
    """The `table` of features at the raised voxels, with the graph, raster and segmentations that it came from."""

    table: FeatureTable
    graph: NeighbourGraph
    plan: Plan
    regions: dict[str, Regions]


def point_features(voxels: Voxels, heights: Floats, raised: Bools) -> PointFeatures:
    """The features of the `raised` voxels, given the (m,) `heights` of all voxels above the terrain."""
    neighbours = nearest(own := voxels.xyz[raised], WIDE)
    graph, table = neighbour_graph(own, neighbours), FeatureTable()
    table.enter(_shape_features(graph, neighbours, heights[raised]))
    del neighbours  # the largest array here
    table.enter(_histogram_features(graph, heights[raised]))
    table.enter(column_features(voxels.xyz, raised))
    plan, cells = plan_of(voxels.xyz, raised, max(FINEST_CELL, 1.2 * graph.spacing))
    table.enter(ray_features(plan, cells, voxels.xyz[:, 2], raised))
    table.enter(_sensor_features(voxels, raised))
    tight, loose = (planar_patches(graph, np.hypot(own, 2.5 * graph.noise)) for own in (TIGHT, LOOSE))
    smooth = graph.rms < np.hypot(TIGHT, 1.5 * graph.noise)
    segments = graph.pieces(smooth, np.hypot(2 * TIGHT, 2.5 * graph.noise))
    regions = {"patch": Regions(tight), "loose patch": Regions(loose), "segment": Regions(segments)}
    del cells, tight, loose, segments
    table.enter(_region_features(table, graph, regions))
    table.enter((f"{name}, {steps} around", graph.around(table[name], steps)) for name, steps in SPREAD)
    return PointFeatures(table, graph, plan, regions)


# Features that are also taken as means over so many steps to neighbours.
SPREAD = (
    *((name, steps) for name in ("column width", "column depth") for steps in (1, 4)),
    *(
        (name, 2)
        for name in ("roughness", "upward", "covered", "hovering", "height", "patch area", "overtopped")
    ),
    *(
        (name, 6)
        for name in ("roughness", "over ground", "patch area", "loose patch area", "drops", "covered")
    ),
    *((name, steps) for name in (f"passed {RETURNS}", f"green {COLOUR}") for steps in (1, 6)),
)


def _shape_features(graph: NeighbourGraph, neighbours: Ints, heights: Floats) -> NamedFeatures:
    xyz, planes, every = graph.xyz, graph.planes, np.ones(len(heights))
    wide, wide_rms = planes_through(xyz, neighbours)
    yield "spacing", every * np.log(graph.spacing)
    yield "noise", every * np.log(graph.noise)
    yield "height", np.log(np.clip(heights, 0.1, 30))
    yield "low", 1 / (1 + np.exp(np.minimum(3 * (heights - 2), 30)))
    yield "roughness", np.log(graph.rms / graph.noise + 0.5)
    yield "wide roughness", np.log(wide_rms / graph.noise + 0.5)
    yield "upward", planes[:, 2]
    yield "wide upward", wide[:, 2]
    yield "offset", np.arcsinh((np.einsum("ij,ij->i", wide[:, :3], xyz) + wide[:, 3]) / 0.1)
    east, north, up = ((graph.around(column) - column) / graph.spacing for column in xyz.T)
    yield "neighbours above", np.arcsinh(2 * up)
    yield "neighbours to one side", np.arcsinh(2 * np.hypot(east, north))
    for count in (2, NEAR, WIDE):
        yield (
            f"reach to {count}",
            np.log(np.minimum(reach_to(xyz, neighbours, count) / graph.spacing, 12) + 0.1),
        )
    for steps in (1, 4):
        mean = np.sqrt(sum(graph.around(part, steps) ** 2 for part in wide.T[:3]))
        yield f"bending, {steps} around", np.log(1.003 - mean)


def _histogram_features(graph: NeighbourGraph, heights: Floats) -> NamedFeatures:
    """The verdict of the histogram rules on each point, within the object that it is connected to."""
    section, objects = np.zeros(len(heights)), graph.pieces(np.ones(len(heights), bool), np.inf)
    large = np.bincount(objects) >= LEAST_OBJECT
    for rows in members(np.where(large, np.cumsum(large) - 1, -1)[objects]):
        counts = np.bincount(bars := bars_of(heights[rows]))
        section[rows] = rules.roof_section(rules.judge(counts, rules.first_bar(counts)), bars, heights[rows])
    yield "in the roof's bars", section


def _sensor_features(voxels: Voxels, raised: Bools) -> NamedFeatures:
    none = np.zeros(np.count_nonzero(raised))
    yield f"has {RETURNS}", none + (voxels.passed is not None)
    yield f"passed {RETURNS}", none if voxels.passed is None else voxels.passed[raised]
    red, green, blue = (none, none, none) if voxels.colours is None else voxels.colours[raised].T
    total = red + green + blue
    yield f"has {COLOUR}", total > 0
    # Excess green. The constant keeps deep shadows, whose hue is noise, near zero.
    yield f"green {COLOUR}", np.clip((2 * green - red - blue) / (total + 0.1), -0.05, 0.3) * 10
    yield f"light {COLOUR}", total / 3


def _region_features(
    table: FeatureTable, graph: NeighbourGraph, regions: dict[str, Regions]
) -> NamedFeatures:
    shared = "height", "roughness", "upward", "covered", "over ground", f"passed {RETURNS}", f"green {COLOUR}"
    walked = "column depth", "drops", "leads to the ground", "narrowest way", "bending, 4 around"
    for name, own in regions.items():
        yield from own.features(name, graph, table, (*shared, *walked, *["patch area"] * (name != "patch")))
