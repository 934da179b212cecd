"""Plane segmentation of a site, with second tries for foliage and glass, and thinning of dense clouds for modelling."""

from dataclasses import dataclass, replace

import numpy as np

from pcroof.building.site import SPARSEST, Site
from pcroof.core.arrays import Floats, Ints
from pcroof.filter.roof_points import clear_of_foliage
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
class SitePlanes:
    """The `rows` of a site's points that are modelled, and their `segmentation` or the `cause` of none."""

    rows: Ints
    segmentation: Segmentation | None = None
    cause: str | None = None
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class RoofSample:
    """No more points than a roof's shape needs: their `rows` in the site, `xyz`, planes' `labels` and `spacing`.

    `vicinity` is the scan round them at that spacing. With a `cause`, there are no planes to model.
    """

    rows: Ints
    xyz: Floats
    labels: Ints
    spacing: float
    vicinity: Floats
    cause: str | None = None
    neighbours: Ints | None = None  # each point's nearest others in plan, if the segmentation kept them


def segment_planes(site: Site) -> SitePlanes:
    """The planes of the whole block, however large."""
    xyz, settings, sampling = site.points.xyz, site.modelling.settings, site.sampling
    rows, doubts = np.arange(len(xyz)), tuple[str, ...]()
    if lack_of_area(xyz):
        return SitePlanes(rows, cause="the roof points are too few for planes")
    if sampling.spacing > SPARSEST:
        return SitePlanes(rows, cause=f"{sampling.spacing**-2:.1f} points/m² are {TOO_SPARSE}")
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
            rows, planes = rows[clear], find_planes(xyz[clear], settings)
        if spire is None and not _explain(planes) and not lack_of_area(xyz[top := _top_layer(xyz, sampling)]):
            glass = find_planes(xyz[top], replace(settings, noise=measured.noise))
            if _explain(glass):
                rows, planes, doubts = top, glass, (SEEN_THROUGH,)
    return SitePlanes(rows, planes, NO_PLANE if planes.labels.max() < 0 else None, doubts)


def _explain(planes: Segmentation) -> bool:
    return bool(np.mean(planes.labels >= 0) >= EXPLAINED)


def _top_layer(xyz: Floats, sampling: Sampling) -> Ints:
    """The rows on the surface. Where most of a scan went through glass or open rafters, only they show the planes."""
    highest, owner = thin(xyz, 2 * max(sampling.spacing, CELL))
    return np.flatnonzero(xyz[:, 2] > xyz[highest, 2][owner] - LAYER)


def thin_for_modelling(site: Site, planes: SitePlanes) -> RoofSample:
    """The sample of a dense cloud, or else all its points. Every plane keeps its number, and its fit to all the points."""
    xyz, vicinity = site.points.xyz.take(planes.rows, axis=0), site.vicinity
    labels = np.full(len(xyz), -1) if planes.segmentation is None else planes.segmentation.labels
    if planes.cause or (sample := sample_of(xyz, site.sampling)) is None:
        near = None if planes.segmentation is None else planes.segmentation._neighbours
        return RoofSample(planes.rows, xyz, labels, site.sampling.spacing, vicinity, planes.cause, near)
    counts = np.bincount(labels[sample.rows] + 1, minlength=len(counts_of(labels)) + 1)
    kept = (counts < LEAST_POINTS)[labels + 1]
    kept[sample.rows] = True
    if len(vicinity) and (around := sample_of(vicinity, site.sampling)) is not None:
        vicinity = vicinity[around.rows]
    moved = _on_full_planes(xyz[kept], labels[kept], fit_labels(xyz, labels)[0])
    return RoofSample(planes.rows[kept], moved, labels[kept], sample.sampling.spacing, vicinity)


def _on_full_planes(xyz: Floats, labels: Ints, full: Floats) -> Floats:
    """A sample, moved so that it scatters about the `full` cloud's (p, 4) planes as it did about its own."""
    own, full = (np.vstack([planes, np.zeros(4)])[labels] for planes in (fit_labels(xyz, labels)[0], full))
    shifts = ((own - full)[:, :3] * xyz).sum(axis=1) + (own - full)[:, 3]
    return xyz + shifts[:, None] * full[:, :3]
