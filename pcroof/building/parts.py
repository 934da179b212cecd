"""The parts of a building that are modelled one at a time, and their planes."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.building.site import SPARSEST, Site
from pcroof.core.arrays import Ints
from pcroof.filter.roof_points import clear_of_foliage
from pcroof.footprints.outline import kept_off, regular_outlines
from pcroof.footprints.parts import LARGE, split
from pcroof.planes.segmentation import Segmentation, find_planes
from pcroof.surface.points import LEAST_POINTS, lack_of_area

EXPLAINED = 0.6  # share of points on planes, below which the building class is taken to hold a tree
TOO_SPARSE = "too sparse for planes"


@dataclass(frozen=True)
class Part:
    """Some `rows` of a site's points, their `outline` if it is known, and their `planes` or the `cause` of none."""

    rows: Ints
    outline: shapely.Geometry | None
    planes: Segmentation | None = None
    cause: str | None = None


def planes_of(site: Site) -> list[Part]:
    """The building's parts, each with its planes."""
    return [_with_planes(part, site) for part in _parts(site)]


def _parts(site: Site) -> list[Part]:
    """A building of ordinary size is one part, and finds its outline with its faces."""
    xyz, lot, whole = site.points.xyz, site.lot, [Part(np.arange(len(site.points.xyz)), None)]
    assert lot.area is not None
    if not lot.given and lot.area.area <= LARGE:
        return whole
    outlines = (
        [lot.area] if lot.given else regular_outlines(xyz, lot.area, site.sampling.spacing, site.ground)
    )
    pieces = [
        piece
        for outline in (kept_off(own, lot.neighbours) for own in outlines)
        for piece in split(outline, xyz[shapely.intersects_xy(outline, xyz[:, 0], xyz[:, 1])], lot.given)
    ]
    parts = [Part(np.flatnonzero(shapely.intersects_xy(own, xyz[:, 0], xyz[:, 1])), own) for own in pieces]
    # Cutting a found outline can leave slivers with no roof in them.
    return [part for part in parts if lot.given or len(part.rows) >= LEAST_POINTS] or whole


def _with_planes(part: Part, site: Site) -> Part:
    own, settings, sampling = site.points.xyz[part.rows], site.modelling.settings, site.sampling
    if lack_of_area(own):
        return replace(part, cause="the roof points are too few for planes")
    if sampling.spacing > SPARSEST:
        return replace(part, cause=f"{sampling.spacing**-2:.1f} points/m² are {TOO_SPARSE}")
    measured = replace(
        settings, spacing=settings.spacing or sampling.spacing, noise=settings.noise or sampling.noise
    )
    planes = find_planes(own, measured if len(own) == len(site.points.xyz) else settings)
    if np.mean(planes.labels >= 0) < EXPLAINED and not lack_of_area(own[clear := clear_of_foliage(own)]):
        part, planes = replace(part, rows=part.rows[clear]), find_planes(own[clear], settings)
    return replace(part, planes=planes, cause="no roof plane was found" if planes.labels.max() < 0 else None)
