"""Linear interpolation between neighbours, which gives a coarse cloud enough points for the MLPs' neighbourhoods.

At a spacing of 2 m, a point's sixteen neighbours cover a whole house, so its roof looks as rough as a crown.
"""

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.filter.voxels import Voxels
from pcroof.surface.neighbours import nearest
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import measure

COARSE = 1.4  # m of spacing, or 0.5 points/m²
ADJACENT = 1.2  # spacings: in a raster, the four pixels that share a side
STEEPEST = 1.2  # rise over run. Two points that differ by more have a wall between them


def with_midpoints(voxels: Voxels, heights: Floats, raised: Bools) -> tuple[Voxels, Floats] | None:
    """Return the voxels and their `heights` above the terrain, followed by the midpoints of adjacent voxels.

    Nothing is interpolated between a `raised` voxel and the ground. None if the cloud is not coarse.
    """
    if lack_of_area(voxels.xyz) or (spacing := measure(voxels.xyz).spacing) <= COARSE:
        return None
    neighbours = nearest(voxels.xyz[:, :2], 4)
    pairs = np.column_stack([np.repeat(np.arange(len(heights)), neighbours.shape[1]), neighbours.ravel()])
    first, second = np.unique(np.sort(pairs, axis=1), axis=0).T
    east, north, rise = (voxels.xyz[second] - voxels.xyz[first]).T
    run = np.hypot(east, north)
    joined = (run <= ADJACENT * spacing) & (np.abs(rise) < STEEPEST * run) & (raised[first] == raised[second])

    def extended(values: Floats) -> Floats:
        return np.concatenate([values, (values[first[joined]] + values[second[joined]]) / 2])

    passed, colours = (None if own is None else extended(own) for own in (voxels.passed, voxels.colours))
    return Voxels(extended(voxels.xyz), voxels.owner, passed, colours), extended(heights)
