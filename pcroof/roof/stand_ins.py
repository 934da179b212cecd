"""Planes for what has none: rough parts of a roof, and parts of an outline with no points."""

import math
from dataclasses import replace

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.complex_xy import ComplexXY, as_complex
from pcroof.geometry.components import components
from pcroof.planes.labels import keep_common
from pcroof.roof.heights import RoofPlanes, height, level_planes
from pcroof.roof.image import VOID, LabelImage
from pcroof.surface.neighbours import Search

ROUGH_AREA = 0.9  # m² of points on no plane that get a stand-in, as machinery does
LEAST_POINTS = 11
RAISED = 0.3  # m over a plane, from which on points stand on it
ROUGH_BAND = 1.5  # m of height that one stand-in covers
OVERSHOOT = 0.5  # m past a plane's points, and
OVERSHOOT_AREA = 1.5  # m² of that, at which it gets a level cap


def rough_regions(loose: Floats, planes: Floats, image: LabelImage, spacing: float) -> Ints:
    """A number, or -1, for each of the (n, 3) points on no plane: pieces of one height that no plane hides."""
    regions, least = np.full(len(loose), -1), max(ROUGH_AREA / spacing**2, LEAST_POINTS)
    if len(loose) < least:
        return regions
    pixels = image.grid.cells(loose[:, :2])
    raised = loose[:, 2] > height(planes[image.nearest[pixels]], loose) + RAISED
    if len(clear := np.flatnonzero(raised | (image.apart[pixels] > 0))) < least:
        return regions
    places = loose[clear]
    places[:, 2] = np.floor((places[:, 2] - places[:, 2].max()) / ROUGH_BAND - 1e-9) * 10 * spacing
    near = Search(places).query(places, 7, 2.5 * spacing)[1]
    start, column = np.nonzero(near >= 0)
    regions[clear] = components(len(clear), start, near[start, column])[1]
    return keep_common(regions, math.ceil(least))


def capped(
    planes: RoofPlanes, image: LabelImage, sides: Floats, spacing: float
) -> tuple[RoofPlanes, LabelImage, ComplexXY]:
    """Add a level plane wherever one would run far past its points into an unscanned part within the (s, 2, 2) `sides`.

    Also returns the image with those as the nearest there, and the creases between the planes and their caps.
    """
    grid, caps = image.grid, np.empty((0, 2), complex)
    levels, centres, nearest = list[float](), [], image.nearest.copy()
    void = np.flatnonzero((image.apart > VOID * spacing) & image.grid.within(sides))
    if len(void) * grid.pixel**2 < OVERSHOOT_AREA:
        return planes, image, caps
    owner, xy = nearest.take(void), grid.to_plan(np.array(np.divmod(void, grid.shape[1])).T)
    past = (height(planes.coefficients[owner], xy)[:, None] - planes.ranges[owner]) * [-1, 1] > OVERSHOOT
    for end in (0, 1):
        for plane in np.flatnonzero(np.bincount(owner[past[:, end]]) * grid.pixel**2 >= OVERSHOOT_AREA):
            rows, own, level = (
                past[:, end] & (owner == plane),
                planes.coefficients[plane],
                planes.ranges[plane, end],
            )
            centre, uphill = xy[rows].mean(axis=0), complex(*own[:2])
            foot = complex(*centre) - (height(own, centre) - level) / uphill.conjugate()
            along = 1j * uphill / abs(uphill)
            reach = ((as_complex(xy[rows]) - foot) / along).real
            caps = np.vstack(
                [caps, foot + np.array([reach.min() - grid.pixel, reach.max() + grid.pixel]) * along]
            )
            nearest.put(void[rows], len(planes.areas) + len(levels))
            levels.append(level)
            centres.append(centre)
    extra = level_planes(np.array(levels), np.reshape(centres, (-1, 2)), OVERSHOOT_AREA)
    return planes.followed_by(extra), replace(image, nearest=nearest), caps
