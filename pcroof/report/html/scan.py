"""The scan round a building for the page: voxel thinning, distances from the model, and delta coding with zlib."""

import base64
import zlib
from dataclasses import replace

import numpy as np
import shapely

from pcroof.building.doubts import NEAR
from pcroof.building.result import Building
from pcroof.core.arrays import Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.report.html.coordinates import Local
from pcroof.solid.distance import nearest_distances
from pcroof.solid.shell import GROUND, Solid

MOST_POINTS = 60_000  # for one building; a denser scan is thinned
LOW = 1.0  # m above the floor, under which a point beside the building is drawn as ground
GROUND_CLASS = 2
# A point's distance is one byte: its centimetres up to FARTHEST, plus BESIDE if it is not on or over the building.
# Ground beside the building is ON_GROUND. `page/scan.js` has the same numbers.
FARTHEST, BESIDE, ON_GROUND = 126, 128, 255


def packed_scan(building: Building, local: Local) -> str:
    """Return the building's scan as the base64 text that `page/scan.js` decodes.

    Under zlib are two little-endian uint32, the number of points in the scan and the number kept. Then come rows with
    one byte for each kept point: the four bytes of x, of y and of z, the distance, and red, green and blue if there are
    colours. A coordinate is the zigzag-coded difference in centimetres from the point before.
    """
    scan = building._scan
    assert scan is not None
    xyz = local.points(scan.xyz)
    kept = thinned(xyz, MOST_POINTS)
    centimetres = np.rint(100 * xyz[kept]).clip(-1e8, 1e8).astype(np.int64)
    x, y, z = centimetres.T
    order = np.lexsort((z, y, x // 64))  # in narrow strips, so that each point lies near the one before
    kept, steps = kept[order], np.diff(centimetres[order], axis=0, prepend=0)
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<u4")
    columns = [zigzag.view(np.uint8), _distance_bytes(building, scan[kept], local.origin[2])]
    columns += [] if scan.colours is None else [scan.colours[kept]]
    content = np.array([len(scan), len(kept)], "<u4").tobytes() + np.column_stack(columns).T.tobytes()
    return base64.b64encode(zlib.compress(content)).decode()


def thinned(xyz: Floats, most: int) -> Ints:
    """Return the rows of at most `most` of the (n, 3) points, one from each cube of a grid that is just coarse enough.

    Unlike taking every k-th point, this keeps a spire or a mast that only a few points have hit.
    """
    kept, side = np.arange(len(xyz)), 0.1
    while len(kept) > most:
        cubes = np.floor((xyz - xyz.min(axis=0)) / side).astype(np.int64)
        keys = (cubes[:, 0] << 42) + (cubes[:, 1] << 21) + cubes[:, 2]
        kept = np.unique(keys, return_index=True)[1]
        side *= max(1.15, np.sqrt(len(kept) / most))
    return kept


def _distance_bytes(building: Building, scan: Cloud, floor: float) -> np.ndarray:
    """Return each point's centimetres from the roof and walls, with the marks BESIDE and ON_GROUND."""
    xyz, shells = scan.xyz, [_without_floor(solid) for solid in building.finest_solids]
    metres = nearest_distances(shells, xyz)
    own = shapely.contains_xy(building.footprint, xyz[:, 0], xyz[:, 1]) | (metres <= NEAR)
    ground = (xyz[:, 2] < floor + LOW) | (scan.classes == GROUND_CLASS)
    centimetres = np.minimum(np.rint(100 * metres), FARTHEST)
    return np.select([own, ground], [centimetres, ON_GROUND], centimetres + BESIDE).astype(np.uint8)


def _without_floor(solid: Solid) -> Solid:
    """Leave out the floor, as ground that was scanned under a roof is a sign that the roof is not there."""
    kept = [index for index, kind in enumerate(solid.kinds) if kind != GROUND]
    return replace(
        solid,
        surfaces=tuple(solid.surfaces[index] for index in kept),
        kinds=tuple(solid.kinds[index] for index in kept),
    )
