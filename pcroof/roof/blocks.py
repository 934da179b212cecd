"""Flat-topped partitions: LoD1.2 with one height, and LoD1.3 with one for each major level."""

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.geometry.components import components
from pcroof.geometry.graph import graph_of, tidied
from pcroof.geometry.rings import without_straight_vertices
from pcroof.roof.heights import height
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.tracing import partition_of

BLOCK_QUANTILE = 0.7  # of the roof points' heights, as in the 3DBAG
LEVEL_STEP = 3.0  # m: a lower step, about a storey, does not part two levels


def block(outline: shapely.Geometry, top: float) -> Partition:
    """The outline under one level plane. Raises Tangle if its rings cross."""
    parts = shapely.get_parts(tidied(outline))
    graph = graph_of(parts).relabelled(np.zeros(len(parts), np.int64))
    return partition_of(graph, np.array([[0.0, 0.0, top]]))


def block_height(xyz: Floats) -> float:
    """The height of the block that stands for these roof points."""
    return float(np.quantile(xyz[:, 2], BLOCK_QUANTILE))


def levels(partition: Partition, xyz: Floats, least: float) -> Partition:
    """Join the faces that no major step parts, and level each group, no lower than `least`."""
    graph, planes = partition.graph, partition.face_planes
    rises = height(planes[graph.left] - planes[graph.right], graph.xy[graph.edges.T])
    joined = (graph.right >= 0) & (np.abs(rises).mean(axis=0) < LEVEL_STEP)
    groups, group_of = components(len(planes), graph.left[joined], graph.right[joined])
    face, row = shapely.STRtree(shapely.points(xyz[:, :2])).query(partition.polygons(), "contains")
    corners, tops = partition.corners, np.zeros((groups, 3))
    for group in range(groups):
        own, modelled = row[group_of[face] == group], corners.of_side[group_of[partition.face[:-1]] == group]
        tops[group, 2] = max(block_height(xyz[own]) if len(own) else corners.z[modelled].mean(), least)
    return partition_of(without_straight_vertices(graph.relabelled(group_of)), tops)
