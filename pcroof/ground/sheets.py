"""Sheets: nodes joined by gentle links. A roof is bounded by drops, while ground can be walked onto."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.components import components
from pcroof.ground.cells import Lowest

LONGEST_LINK = 4.0  # cells; farther apart, equal heights do not make one sheet
HIGHEST_STEP = 8.0  # m: a higher one says no more, and a stray echo must not outweigh a whole rim


@dataclass(frozen=True)
class Links:
    """Each cell's nearest node as `owner`, and the pairs of nodes whose cells touch, with their `length`."""

    owner: Ints
    start: Ints
    end: Ints
    length: Floats
    longest: float
    outer: Ints  # the owners of the raster's outermost cells


def link(lowest: Lowest) -> Links:
    """Link each node to its neighbours, across any gap."""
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


def sheet_features(
    links: Links, heights: Floats, step: float, slope: float, averaged: Sequence[np.ndarray]
) -> Iterator[np.ndarray]:
    """What each node's sheet is like, if links may rise by `step` metres plus a `slope`.

    That is its size; the shares of its rim that drop, rise and run off the cloud; how far it drops and rises;
    the size of what lies below it; and its mean of each `averaged` value.
    """
    rise = heights[links.end] - heights[links.start]
    gentle = np.abs(rise) <= step + slope * np.minimum(links.length, links.longest)
    joined = gentle & (links.length <= links.longest)
    count, sheet = components(len(heights), links.start[joined], links.end[joined])
    first, second, rise = sheet[links.start[~gentle]], sheet[links.end[~gentle]], rise[~gentle]
    upper, lower = (np.where(rise > 0, *pair)[first != second] for pair in ((second, first), (first, second)))
    depth = np.minimum(np.abs(rise[first != second]), HIGHEST_STEP)
    size, drops, rises, ends = (
        np.bincount(own, minlength=count) for own in (sheet, upper, lower, sheet[links.outer])
    )
    per_sheet = [
        size,
        (drops + 0.5) / (drops + rises + 1),
        drops / np.sqrt(size),
        ends / (drops + rises + ends + 1),
        np.bincount(upper, depth, count) / np.maximum(drops, 1),
        np.bincount(lower, depth, count) / np.maximum(rises, 1),
        np.bincount(upper, np.log(size[lower] / size[upper]), count) / np.maximum(drops, 1),
        *(np.bincount(sheet, values, count) / size for values in averaged),
    ]
    return (values.astype(np.float32)[sheet] for values in per_sheet)
