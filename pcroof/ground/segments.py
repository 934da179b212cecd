"""Segmentation of the nodes into smooth surfaces by connected components, for segment-based ground filtering.

A roof's segment is bounded by drops on every side, while the ground's has rises or runs to the cloud's border.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.components import components
from pcroof.ground.cells import LowestPoints

LONGEST_LINK = 4.0  # cells; farther apart, equal heights do not make one segment
HIGHEST_STEP = 8.0  # m: a higher one says no more, and a stray echo must not outweigh a whole rim


@dataclass(frozen=True)
class Links:
    """The nodes' adjacency graph: links from `start` to `end`, with their `length` in metres.

    `owner` is the raster of each cell's nearest node. No link over `longest` metres joins a segment.
    """

    owner: Ints
    start: Ints
    end: Ints
    length: Floats
    longest: float
    outer: Ints  # the owners of the raster's outermost cells


def link_nodes(lowest: LowestPoints) -> Links:
    """Link the nodes whose Voronoi regions on the raster touch, so that links also cross gaps in the scan."""
    owner = lowest.raster(np.arange(len(lowest.nodes)), -1)
    owner = owner[
        tuple(ndimage.distance_transform_edt(owner < 0, return_distances=False, return_indices=True))
    ]
    start = np.append(owner[:-1], owner[:, :-1])
    end = np.append(owner[1:], owner[:, 1:])
    start, end = start[start != end], end[start != end]
    x, y = lowest.nodes[:, 0], lowest.nodes[:, 1]
    length = np.sqrt((x[start] - x[end]) ** 2 + (y[start] - y[end]) ** 2)
    outer = np.concatenate([owner[0], owner[-1], owner[:, 0], owner[:, -1]])
    return Links(owner, start, end, length, LONGEST_LINK * lowest.cells.side, outer)


@dataclass(frozen=True)
class Segments:
    """Each node's segment, and each segment's `size` in nodes.

    Each step between segments has an `upper` and a `lower` one and a `depth` in metres. `outer` lists the segment
    of each cell on the raster's border.
    """

    of_node: Ints
    size: Ints
    upper: Ints
    lower: Ints
    depth: Floats
    outer: Ints

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each node, the mean of (m,) values over its segment."""
        return (np.bincount(self.of_node, values) / self.size)[self.of_node]

    def rim(self) -> dict[str, np.ndarray]:
        """For each node, its segment's size and how that is bounded: by drops, by rises or by the cloud's border."""
        count, upper, lower = len(self.size), self.upper, self.lower
        drops, rises, ends = (np.bincount(own, minlength=count) for own in (upper, lower, self.outer))
        figures = {
            "size": self.size,
            "dropping": (drops + 0.5) / (drops + rises + 1),
            "drops": drops / np.sqrt(self.size),
            "open": ends / (drops + rises + ends + 1),
            "drop": np.bincount(upper, self.depth, count) / np.maximum(drops, 1),
            "rise": np.bincount(lower, self.depth, count) / np.maximum(rises, 1),
            "beneath": np.bincount(upper, np.log(self.size[lower] / self.size[upper]), count) / (drops + 1),
        }
        return {name: values.astype(np.float32)[self.of_node] for name, values in figures.items()}


def smooth_segments(links: Links, heights: Floats, step: float, slope: float) -> Segments:
    """The connected components of the links that rise by no more than `step` metres plus a `slope`."""
    rise = heights[links.end] - heights[links.start]
    gentle = np.abs(rise) <= step + slope * np.minimum(links.length, links.longest)
    joined = gentle & (links.length <= links.longest)
    sheet = components(len(heights), links.start[joined], links.end[joined])[1]
    steep = np.flatnonzero(~gentle)
    steep = steep[sheet[links.start[steep]] != sheet[links.end[steep]]]
    first, second, rise = sheet[links.start[steep]], sheet[links.end[steep]], rise[steep]
    upper, lower = np.where(rise > 0, second, first), np.where(rise > 0, first, second)
    depth = np.minimum(np.abs(rise), HIGHEST_STEP)
    return Segments(sheet, np.bincount(sheet), upper, lower, depth, sheet[links.outer])
