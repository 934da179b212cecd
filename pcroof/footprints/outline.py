"""Outlines in plan: that of a block with no planes, and keeping one off its neighbours' land (their Voronoi cells)."""

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.footprints.lots import NEIGHBOURLY, SMALLEST_PIECE
from pcroof.geometry.complex_xy import as_complex, as_xy
from pcroof.roof.evidence import gather_evidence
from pcroof.roof.partition.drafting import Drafting
from pcroof.roof.samples import Vicinity
from pcroof.surface.voronoi import voronoi_borders

CLEAR_OF = 0.03  # m that an outline keeps from its neighbours' land: more than simplifying it can take back


def regular_outline(xyz: Floats, spacing: float, vicinity: Floats) -> shapely.Geometry:
    """The outline of (n, 3) roof points near the origin that have no planes, found as that of one flat roof.

    The (m, 3) points in their `vicinity` that lie below them keep courtyards and alleys open.
    """
    xy, labels = xyz[:, :2], np.zeros(len(xyz), np.int64)
    around = Vicinity(vicinity - [0, 0, np.median(xyz[:, 2])])
    evidence = gather_evidence(xyz * [1, 1, 0], labels, spacing, None, around)
    draft = None if evidence is None else Drafting(evidence).partitions()
    outline = without_specks(draft[0][0].outline() if draft and draft[0] else shapely.Polygon())
    if outline.is_empty:
        return shapely.oriented_envelope(shapely.linestrings(xy)).buffer(
            spacing / 2, cap_style="square", join_style="mitre"
        )
    return outline


def land_of(neighbours: shapely.Geometry, area: shapely.Geometry) -> shapely.Geometry:
    """The land that is nearer to the neighbours than to this area. Outlines that keep off it cannot overlap."""
    reach, corner = area.envelope.buffer(NEIGHBOURLY, join_style="mitre"), np.array(area.bounds[:2])
    own, others = (
        np.unique(as_complex(shapely.get_coordinates(shapely.segmentize(shape, 1.0)).round(3)))
        for shape in (area, neighbours)
    )
    others = np.setdiff1d(others[shapely.contains_xy(reach, others.real, others.imag)], own, True)
    # Four far points close every cell.
    far = np.array([-1 - 1j, -1 + 2j, 2 + 2j, 2 - 1j]) * (np.ptp(as_xy(own), axis=0).max() + 10 * NEIGHBOURLY)
    sites = np.concatenate([others - complex(*corner), own - complex(*corner), far])
    borders = voronoi_borders(sites, len(others))
    if not len(borders):
        return shapely.Polygon()
    return shapely.make_valid(
        shapely.build_area(shapely.node(shapely.multilinestrings(as_xy(borders) + corner)))
    )


def on_the_map(outline: shapely.Geometry, origin: Floats) -> shapely.Geometry:
    """An outline about `origin` in map coordinates, whose rounding can close a neck that was a hair wide."""
    moved = shapely.transform(outline, lambda xy: xy + origin[:2])
    return moved if moved.is_valid else shapely.make_valid(moved, method="structure", keep_collapsed=False)


def kept_off(outline: shapely.Geometry, land: shapely.Geometry | None) -> shapely.Geometry:
    """The outline less what it has of `land`."""
    if land is None or not outline.intersects(land):
        return outline
    bites = shapely.convex_hull(shapely.get_parts(outline.intersection(land)))
    cut = outline.difference(
        shapely.union_all(shapely.oriented_envelope(shapely.buffer(bites, CLEAR_OF, quad_segs=1)))
    )
    return without_specks(
        cut
        if cut.area > 0.9 * outline.area
        else outline.difference(shapely.buffer(land, CLEAR_OF, quad_segs=1))
    )


def without_specks(area: shapely.Geometry) -> shapely.Geometry:
    """The polygons in `area` that could be buildings, as one polygon or a multipolygon."""
    parts = shapely.get_parts(shapely.get_parts(shapely.simplify(area, 0.01)))
    parts = parts[shapely.area(parts) >= SMALLEST_PIECE]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))
