"""Building detection in a surface model from the Blake-Zisserman edge and crease fields (Benciolini and others).

A region of the edge field s is a surface without jumps, and a region of the crease field z is a plane.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from pcroof.bz.curve import corners, minimise_curve
from pcroof.bz.grid import minimise_grid
from pcroof.bz.mesh import Fields
from pcroof.bz.parameters import derive
from pcroof.core.arrays import Bools, Floats
from pcroof.footprints.dsm import Dsm, bridged
from pcroof.geometry.masks import borders, signed_area
from pcroof.surface.sampling import Sampling

PIXEL_NOISE = 0.2  # pixels: a pixel's height is taken somewhere within it, which on a roof acts as noise
LOWEST = 1.8  # m above the terrain; anything lower is ground
SMALLEST_PLANE = 2.0  # m² of a region of z; a region of s needs twice as much
PLANAR_SHARE = 0.45  # of a region of s that regions of z must cover
REACH = 2.0  # m from a region of z, within which its roof takes in the border pixels
OFF_PLANE = 1.0  # m from a roof's surface, beyond which a pixel or a point is on something else
SMALLEST = 15.0  # m²: a smaller find is more often a van or a shrub than a building
SURE = 150.0  # m² of planes, which no tree has
SQUARE = 0.45  # concentration of the normals that clears a region of being a tree
PLANAR = 0.4  # share of planes that clears it too


def grid_fields(dsm: Dsm, given: dict[str, float]) -> Fields:
    """Return the fields u, s and z, with parameters from the pixel size and the noise unless they are `given`."""
    sampling = Sampling(dsm.grid.pixel, max(dsm.noise, PIXEL_NOISE * dsm.grid.pixel))
    parameters = replace(derive(sampling, True, given), free_gradient=0.0)
    return minimise_grid(dsm.heights, dsm.grid.pixel, parameters)


def building_mask(dsm: Dsm, fields: Fields, heights: Floats) -> Bools:
    """Return the mask of the building pixels, given the raster of `heights` above the terrain."""
    pixel_area, raised = dsm.grid.pixel**2, heights > LOWEST
    regions = _large(ndimage.label((fields.s > 0.5) & raised)[0], 2 * SMALLEST_PLANE / pixel_area)
    planes = _large(ndimage.label((fields.z > 0.5) & (regions > 0))[0], SMALLEST_PLANE / pixel_area) > 0
    sizes = np.bincount(regions.ravel()).clip(max=SURE / pixel_area)
    planes &= (np.bincount(regions.ravel(), planes.ravel()) >= PLANAR_SHARE * sizes)[regions]
    if not planes.any():
        return planes
    # A flat roof is a region of z like any other, though no crease bounds it.
    mask = ndimage.binary_opening(planes | (raised & _continues(dsm, fields.u, planes)), np.ones((2, 2)))
    buildings = ndimage.label(mask)[0]
    for number, window in enumerate(ndimage.find_objects(buildings), 1):
        own = buildings[window] == number
        planar = (planes[window] & own).sum()
        if own.sum() * pixel_area < SMALLEST or (
            planar * pixel_area < SURE and planar < PLANAR * own.sum() and squareness(own) < SQUARE
        ):
            mask[window] &= ~own
    return raised & bridged(mask, dsm.grid.pixel)


def squareness(region: Bools) -> float:
    """Return how the normals of a region's sides concentrate modulo 90°: 1 for a rectangle, near 0 for a crown."""
    u, z = minimise_curve(max(borders(region), key=signed_area))
    found = corners(z)
    outline = u[found] if len(found) >= 4 else u
    sides = (np.roll(outline, -1, axis=0) - outline) @ np.array([1, 1j])
    return float(np.abs(np.abs(sides) @ np.exp(4j * np.angle(sides))) / np.abs(sides).sum())


def _large(regions: np.ndarray, least: float) -> np.ndarray:
    return np.where(np.bincount(regions.ravel())[regions] >= least, regions, 0)


def _continues(dsm: Dsm, u: Floats, planes: Bools) -> Bools:
    """Return which pixels are near a plane, and at about the height that it or its border would give them."""
    apart, nearest = ndimage.distance_transform_edt(~planes, return_indices=True)
    at = tuple(nearest)
    offsets = np.indices(u.shape) - nearest
    rise = sum(slope[at] * offset for slope, offset in zip(np.array(np.gradient(u)), offsets))
    error = np.fmin(np.abs(dsm.heights - u[at] - rise), np.abs(dsm.heights - u[at]))
    return (apart * dsm.grid.pixel <= max(REACH, 2 * dsm.grid.pixel)) & (error < OFF_PLANE)
