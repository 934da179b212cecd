"""A block's lot to the lots of its houses. The planes are found once, and shared out among them."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.building.parts import Part, planes_of
from pcroof.building.result import NoModel
from pcroof.building.site import Modelling, Site, site_of
from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.blocks import in_blocks
from pcroof.footprints.houses.parting import has_walls, houses_of
from pcroof.footprints.houses.relief import relief_of
from pcroof.footprints.lots import Lot
from pcroof.footprints.outline import kept_off, on_the_map, regular_outline
from pcroof.ground.floor import Ground
from pcroof.planes.labels import counts_of, keep_labels
from pcroof.surface.neighbours import Search

RAGGED = 0.4  # m by which a lot's area may be simplified for a first look
LARGE = 1000.0  # m²: a block this large needs no first look, as most have walls
SPILL = 0.4  # m by which a wall may miss the boundary between two houses' planes
LEAST_SHARE = 6  # points that a house must have of a plane to keep it
INNER = 1.0  # m within a house of the place that names it, so that rounding keeps names apart


@dataclass(frozen=True)
class House:
    """A `lot`, the BUILDING_POINT `records` on it, and its `modelling` with what is known of them."""

    lot: Lot
    records: np.ndarray
    modelling: Modelling


def houses_on(lot: Lot, own: np.ndarray, ground: Ground, modelling: Modelling) -> list[House]:
    """The houses on a found lot, given its `own` records. With no sign of a party wall, it is the only one."""
    try:
        site = site_of(lot, np.ascontiguousarray(own["xyz"][own["roof"]]), ground, modelling)
    except NoModel:
        return [House(lot, own, modelling)]
    part, origin = planes_of(site), site.points.origin
    modelling = replace(modelling, sampling=site.sampling, doubts=part.doubts)
    if part.planes is None or len(outlines := _outlines(site, part)) < 2:
        return [House(lot, own, _with(part, modelling))]
    house_of = _nearest(outlines, own["xyz"][:, :2] - origin[:2])
    of_point = site.points.gather(house_of[own["roof"]])
    placed = [on_the_map(outline, origin) for outline in outlines]
    lots = in_blocks([Lot(_name(outline), outline, False, note=lot.note, exact=True) for outline in placed])
    shares = (_share(part, site, of_point == number, outline) for number, outline in enumerate(outlines))
    return [
        House(lot, own.compress(house_of == number), _with(share, modelling))
        for number, (lot, share) in enumerate(zip(lots, shares))
    ]


def _with(part: Part, modelling: Modelling) -> Modelling:
    return modelling if part.planes is None else replace(modelling, planes=(part.rows, part.planes))


def _outlines(site: Site, part: Part) -> list[shapely.Geometry]:
    """Those of the houses; none if the block is one. Only a block with walls pays for a regular outline."""
    assert part.planes is not None and site.lot.area is not None
    xyz, area, spacing = site.points.xyz[part.rows], site.lot.area, site.sampling.spacing
    relief = relief_of(xyz, part.planes.labels, site.floor, spacing)
    if relief is None or not (area.area > LARGE or has_walls(area.simplify(RAGGED), relief)):
        return []
    if site.lot.given:
        return houses_of(area, relief)
    return houses_of(kept_off(regular_outline(xyz[:, :2], spacing, site.ground), site.lot.neighbours), relief)


def _nearest(outlines: list[shapely.Geometry], xy: Floats) -> Ints:
    """The outline that holds each of the (n, 2) places, or else the one that holds the nearest of them."""
    owners, (x, y) = np.full(len(xy), -1), xy.T
    for number, outline in enumerate(outlines):
        x0, y0, x1, y1 = outline.bounds
        rows = np.flatnonzero((x > x0) & (x < x1) & (y > y0) & (y < y1))
        owners[rows[shapely.contains_xy(outline, x[rows], y[rows])]] = number
    held = owners >= 0
    owners[~held] = owners[held][Search(xy[held]).query(xy[~held])[1][:, 0]]
    return owners


def _share(part: Part, site: Site, own: np.ndarray, outline: shapely.Geometry) -> Part:
    """The part for the site's points that are a house's `own`, without the planes that only spill over its walls."""
    assert part.planes is not None
    whole, kept = part.planes, own[part.rows]
    labels, xyz, count = whole.labels[kept], site.points.xyz[part.rows[kept]], len(whole.planes)
    counts = np.bincount(labels + 1, minlength=count + 1)[1:]
    shared = np.flatnonzero(np.append(2 * counts < counts_of(whole.labels), False)[labels])
    spilt = shared[~shapely.contains_xy(outline.buffer(-SPILL, quad_segs=1), *xyz[shared, :2].T)]
    theirs = counts - np.bincount(labels[spilt], minlength=count) >= LEAST_SHARE
    if not theirs.any():
        return Part(np.arange(own.sum()), None)
    planes = replace(
        whole,
        labels=keep_labels(labels, theirs),
        planes=tuple(plane for plane, keep in zip(whole.planes, theirs) if keep),
        edge=whole.edge[kept],
        crease=whole.crease[kept],
    )
    return Part((np.cumsum(own) - 1)[part.rows[kept]], None, planes)


def _name(outline: shapely.Geometry) -> str:
    core = outline.buffer(-INNER, quad_segs=1)
    inner = outline.centroid if core.contains(outline.centroid) else core.point_on_surface()
    return f"x{inner.x:.0f}y{inner.y:.0f}"
