"""The points of a building that are modelled together, and their planes."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.building.site import SPARSEST, Site
from pcroof.core.arrays import Floats, Ints
from pcroof.filter.roof_points import clear_of_foliage
from pcroof.footprints.outline import kept_off
from pcroof.planes.labels import counts_of
from pcroof.planes.segmentation import Segmentation, find_planes, planes_among
from pcroof.roof.candidates import SEEN_THROUGH
from pcroof.roof.spires import spire_among
from pcroof.surface.density import CELL, LAYER, sample_of
from pcroof.surface.moments import fit_labels
from pcroof.surface.points import LEAST_POINTS, lack_of_area
from pcroof.surface.sampling import Sampling
from pcroof.surface.thinning import thin

EXPLAINED = 0.6  # share of points on planes, below which the rest are taken for a tree or the inside
NO_PLANE = "no roof plane was found"
TOO_SPARSE = "too sparse for planes"


@dataclass(frozen=True)
class Part:
    """Some `rows` of a site's points, their `outline` if it is known, and their `planes` or the `cause` of none."""

    rows: Ints
    outline: shapely.Geometry | None
    planes: Segmentation | None = None
    cause: str | None = None
    doubts: tuple[str, ...] = ()


def planes_of(site: Site) -> Part:
    """The whole building, however large, with its planes. With no footprint, it finds its outline with its faces."""
    xyz, lot, settings, sampling = site.points.xyz, site.lot, site.modelling.settings, site.sampling
    part = Part(np.arange(len(xyz)), kept_off(lot.area, lot.neighbours) if lot.given or lot.exact else None)
    if (known := site.modelling.planes) is not None:
        cause = NO_PLANE if known[1].labels.max() < 0 else None
        return replace(part, rows=known[0], planes=known[1], cause=cause, doubts=site.modelling.doubts)
    if lack_of_area(xyz):
        return replace(part, cause="the roof points are too few for planes")
    if sampling.spacing > SPARSEST:
        return replace(part, cause=f"{sampling.spacing**-2:.1f} points/m² are {TOO_SPARSE}")
    settings = replace(settings, tentative=True)
    measured = replace(
        settings, spacing=settings.spacing or sampling.spacing, noise=settings.noise or sampling.noise
    )
    planes = planes_among(site.points, measured)
    if not _explain(planes):
        clear = clear_of_foliage(xyz)
        if (spire := spire_among(xyz, np.flatnonzero(planes.labels < 0))) is not None:
            clear[spire.rows] = True
        if not lack_of_area(xyz[clear]):
            part, planes = replace(part, rows=part.rows[clear]), find_planes(xyz[clear], settings)
        if spire is None and not _explain(planes) and not lack_of_area(xyz[top := _top_layer(xyz, sampling)]):
            glass = find_planes(xyz[top], replace(settings, noise=measured.noise))
            if _explain(glass):
                part, planes = replace(part, rows=top, doubts=(SEEN_THROUGH,)), glass
    return replace(part, planes=planes, cause=NO_PLANE if planes.labels.max() < 0 else None)


def _explain(planes: Segmentation) -> bool:
    return bool(np.mean(planes.labels >= 0) >= EXPLAINED)


def _top_layer(xyz: Floats, sampling: Sampling) -> Ints:
    """The rows on the surface. Where most of a scan went through glass or open rafters, only they show the planes."""
    highest, owner = thin(xyz, 2 * max(sampling.spacing, CELL))
    return np.flatnonzero(xyz[:, 2] > xyz[highest, 2][owner] - LAYER)


def thinned(part: Part, site: Site) -> tuple[Part, Site]:
    """With no more points than the roof's shape needs, and their sampling.

    Every plane keeps its number, and its fit to all the points.
    """
    planes, xyz = part.planes, site.points.xyz.take(part.rows, axis=0)
    if planes is None or (sample := sample_of(xyz, site.sampling)) is None:
        return part, site
    counts = np.bincount(planes.labels[sample.rows] + 1, minlength=len(counts_of(planes.labels)) + 1)
    kept = (counts < LEAST_POINTS)[planes.labels + 1]
    kept[sample.rows] = True
    rows, moved = part.rows[kept], site.points.xyz.copy()
    moved[rows] = _on_full_planes(xyz[kept], planes.labels[kept], fit_labels(xyz, planes.labels)[0])
    planes = replace(planes, labels=planes.labels[kept], edge=planes.edge[kept], crease=planes.crease[kept])
    site = replace(site, points=replace(site.points, xyz=moved), sampling=sample.sampling)
    return replace(part, rows=rows, planes=planes), site


def _on_full_planes(xyz: Floats, labels: Ints, full: Floats) -> Floats:
    """A sample, moved so that it scatters about the `full` cloud's (p, 4) planes as it did about its own."""
    own, full = (np.vstack([planes, np.zeros(4)])[labels] for planes in (fit_labels(xyz, labels)[0], full))
    shifts = ((own - full)[:, :3] * xyz).sum(axis=1) + (own - full)[:, 3]
    return xyz + shifts[:, None] * full[:, :3]
