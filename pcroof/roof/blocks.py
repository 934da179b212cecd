"""Flat-topped partitions: LoD1.2 with one height, and LoD1.3 with one for each major level."""

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.geometry.components import components
from pcroof.geometry.graph import faces_of, graph_of, tidied
from pcroof.roof.heights import height
from pcroof.roof.partition import Partition
from pcroof.roof.welding import weld

BLOCK_QUANTILE = 0.7  # of the roof points' heights, as in the 3DBAG
LEVEL_STEP = 3.0  # m: a lower step, about a storey, does not part two levels


def block(outline: shapely.Geometry, top: float) -> Partition:
    """The outline under one level plane."""
    graph = graph_of(shapely.get_parts(tidied(outline)))
    return Partition(
        graph.xy, [(0, rings) for _, rings in faces_of(graph) or []], np.array([[0.0, 0.0, top]])
    )


def block_height(xyz: Floats) -> float:
    """The height of the block that stands for these roof points."""
    return float(np.quantile(xyz[:, 2], BLOCK_QUANTILE))


def levels(partition: Partition, xyz: Floats, least: float) -> Partition:
    """Join the faces that no major step parts, and level each group, no lower than `least`."""
    graph, count = partition.graph, len(partition.faces)
    rises = height(
        partition.face_planes[graph.left] - partition.face_planes[graph.right], graph.xy[graph.edges.T]
    )
    joined = (graph.right >= 0) & (np.abs(rises).mean(axis=0) < LEVEL_STEP)
    groups, group_of = components(count, graph.left[joined], graph.right[joined])
    polygons, tops = np.array(partition.polygons()), np.zeros((groups, 3))
    for group in range(groups):
        own = xyz[
            shapely.contains_xy(shapely.coverage_union_all(polygons[group_of == group]), xyz[:, 0], xyz[:, 1])
        ]
        face = np.flatnonzero(group_of == group)[0]
        modelled = height(partition.face_planes[face], shapely.get_coordinates(polygons[face])).mean()
        tops[group, 2] = max(block_height(own) if len(own) else modelled, least)
    merged = weld(graph.relabelled(group_of), tops, shapely.get_coordinates(partition.outline()), None).graph
    return Partition(merged.xy, faces_of(merged) or [], tops)
