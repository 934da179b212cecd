"""Sharing a block's points, planes and names out among the houses that were cut from its roof model."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.building.reconstruction import Model
from pcroof.building.segmentation import RoofSample, SitePlanes
from pcroof.building.site import Site
from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.footprints.blocks import in_blocks
from pcroof.footprints.lots import Lot
from pcroof.footprints.outline import on_the_map
from pcroof.geometry.complex_xy import as_complex
from pcroof.geometry.containment import regions_at
from pcroof.geometry.graph import segments_of
from pcroof.surface.neighbours import Search
from pcroof.surface.points import Points


@dataclass(frozen=True)
class House:
    """One building to be: its `lot` on the map, its share of the block's `site`, `planes` and `sample`, and its `model`.

    `walls` is their outline on the map, where they stand back from the roof's edge.
    """

    lot: Lot
    site: Site
    planes: SitePlanes
    sample: RoofSample
    model: Model
    walls: shapely.Geometry | None = None


def share_out(
    lot: Lot, site: Site, planes: SitePlanes, sample: RoofSample, models: list[Model]
) -> list[House]:
    """A House for each model. Each point goes to the one that it lies in or next to."""
    if len(models) == 1:
        return [House(lot, site, planes, sample, models[0])]
    outlines = [model.partition.outline() for model in models]
    owners, on_map = (
        nearest_outline(outlines, site.points.xyz),
        [on_the_map(own, site.points.origin) for own in outlines],
    )
    lots = in_blocks([Lot(_name(outline), outline, False, note=site.lot.note) for outline in on_map])
    return [
        _share(House(own, replace(site, lot=own), planes, sample, model), owners == number)
        for number, (own, model) in enumerate(zip(lots, models))
        if (owners == number).any()
    ]


def nearest_outline(outlines: list[shapely.Geometry], xyz: Floats) -> Ints:
    """The outline that holds each of the (n, 3) points in plan, or else the one that holds the nearest of them."""
    sides = [segments_of(outline) for outline in outlines]
    corners, number = np.concatenate(sides), np.repeat(np.arange(len(sides)), [len(own) for own in sides])
    owners = regions_at(as_complex(xyz), as_complex(corners), number)
    held = owners >= 0
    owners[~held] = owners[held][Search(xyz[held, :2]).query(xyz[~held, :2])[1][:, 0]]
    return owners


def _share(house: House, own: Bools) -> House:
    """With only the block's points that are its `own`, and with its planes numbered from 0."""
    points, planes, sample, model = house.site.points, house.planes, house.sample, house.model
    assert planes.segmentation is not None and model.sources is not None
    whole, kept, sampled, new_rows = (
        planes.segmentation,
        own[planes.rows],
        own[sample.rows],
        np.cumsum(own) - 1,
    )
    used = np.unique(model.sources[model.partition.planes])
    numbers = np.full(len(whole.planes) + 2, -1)  # the last two are those of the negative labels
    numbers[used[used >= 0]] = np.arange(np.count_nonzero(used >= 0))
    segmentation = replace(
        whole, labels=numbers[whole.labels[kept]], edge=whole.edge[kept], crease=whole.crease[kept]
    )
    index = np.where(own, new_rows, -1)[points.index]
    return replace(
        house,
        site=replace(house.site, points=Points(points.xyz[own], points.origin, index)),
        planes=replace(planes, rows=new_rows[planes.rows[kept]], segmentation=segmentation),
        sample=replace(
            sample,
            rows=new_rows[sample.rows[sampled]],
            xyz=sample.xyz[sampled],
            labels=numbers[sample.labels[sampled]],
            neighbours=None,
        ),
        model=replace(model, sources=numbers[model.sources]),
    )


def _name(outline: shapely.Geometry) -> str:
    """From a place at least a metre within the house, so that rounding keeps names apart."""
    core = outline.buffer(-1, quad_segs=1)
    inner = outline.centroid if core.is_empty or core.contains(outline.centroid) else core.point_on_surface()
    return f"x{inner.x:.0f}y{inner.y:.0f}"
