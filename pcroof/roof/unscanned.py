"""Level planes for the parts of a given outline that have no points, where a slope would run on too far."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.geometry.complex_xy import ComplexXY, as_complex
from pcroof.planes.refinement import FOUND_AREA
from pcroof.roof.heights import STRAY, RoofPlanes, height, level_planes
from pcroof.roof.samples import VOID, Samples


def with_level_caps(
    planes: RoofPlanes, frames: Floats, samples: Samples, outline: shapely.Geometry
) -> tuple[RoofPlanes, Floats, Samples, ComplexXY]:
    """Add a level plane wherever the nearest would run far above or below its last points.

    Returns the planes, their frames, the samples with their new nearest planes, and the (c, 2) creases at the caps.
    """
    void = np.flatnonzero(samples.labels == VOID)
    void = void[shapely.contains_xy(outline, *samples.xy[void].T)]
    owner, xy, nearest = samples.nearest[void], samples.xy[void], samples.nearest.copy()
    past = (height(planes.coefficients[owner], xy)[:, None] - planes.ranges[owner]) * [-1, 1] > STRAY
    creases = np.empty((0, 2), complex)
    for end in (0, 1):
        for plane in np.flatnonzero(np.bincount(owner, samples.areas[void] * past[:, end]) >= FOUND_AREA):
            rows, own, level = (
                past[:, end] & (owner == plane),
                planes.coefficients[plane],
                planes.ranges[plane, end],
            )
            centre, uphill = xy[rows].mean(axis=0), complex(*own[:2])
            foot, along = (
                complex(*centre) - (height(own, centre) - level) / uphill.conjugate(),
                1j * uphill / abs(uphill),
            )
            reach = ((as_complex(xy[rows]) - foot) / along).real
            creases = np.vstack(
                [creases, foot + np.array([reach.min() - STRAY, reach.max() + STRAY]) * along]
            )
            nearest[void[rows]], frames = len(frames), np.append(frames, frames[plane])
            planes = planes.followed_by(level_planes(np.array([level]), centre[None], FOUND_AREA))
    return planes, frames, replace(samples, nearest=nearest), creases
