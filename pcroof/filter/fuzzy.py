"""Tarsha Kurdi's check of fuzzy bars: extended RANSAC finds planes, and binary morphology keeps their solid parts."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.planes.labels import members
from pcroof.planes.ransac import extended_ransac
from pcroof.surface.neighbours import nearest
from pcroof.surface.sampling import Sampling

TOLERANCE = 2.5  # σ
LEAST_POINTS = 8
LEAST_AREA = 0.8  # m²
SPATIAL_NEIGHBOURS = 12
PIXEL = 1.0  # spacings
MOST_PIXELS = 1000  # along a side of a plane's raster; a larger plane gets larger pixels


def candidate_planes(xyz: Floats, sampling: Sampling, neighbours: Ints) -> Ints:
    """A plane number or -1 for each of the (n, 3) points, by extended RANSAC: no plane is vertical."""
    least = max(LEAST_POINTS, round(LEAST_AREA / sampling.spacing**2))
    links = np.ascontiguousarray(neighbours[:, :SPATIAL_NEIGHBOURS])
    return extended_ransac(xyz, links, np.ones(len(xyz), bool), TOLERANCE * sampling.noise, least)


def solid_part(xy: Floats, spacing: float) -> Bools:
    """Which of a plane's (n, 2) points survive morphology on its binary raster.

    Closing fills the gaps between points; opening then removes whatever is under three pixels wide:
    rows along a wall, and points of a tree that share a plane by chance.
    """
    centred = xy - xy.mean(axis=0)
    turned = centred @ np.linalg.eigh(centred.T @ centred)[1]
    pixel = max(PIXEL * spacing, np.ptp(turned, axis=0).max() / MOST_PIXELS)
    cells = ((turned - turned.min(axis=0)) / pixel).astype(int) + 2
    raster = np.zeros(cells.max(axis=0) + 3, bool)
    raster[tuple(cells.T)] = True
    square = np.ones((3, 3), bool)
    return ndimage.binary_opening(ndimage.binary_closing(raster, square), square)[tuple(cells.T)]


def fuzzy_roof(xyz: Floats, sampling: Sampling) -> Bools:
    """Which of a fuzzy bar's points lie on the solid part of a plane (the paper's section 4.3)."""
    kept = np.zeros(len(xyz), bool)
    if len(xyz) < LEAST_POINTS:
        return kept
    for rows in members(candidate_planes(xyz, sampling, nearest(xyz, SPATIAL_NEIGHBOURS))):
        kept[rows] = solid_part(xyz[rows, :2], sampling.spacing)
    return kept
