"""Assembling the `Building` that users see from a modelled house: its roof, status, footprint and solids."""

from dataclasses import replace

import numpy as np

from pcroof.building.houses import House
from pcroof.building.result import Building, PointResults, in_block
from pcroof.core.arrays import Floats


def assemble(house: House) -> Building:
    """The building, with no figures yet."""
    lot, site, model = house.lot, house.site, house.model
    roof = model.describe(house.sample, site.points.origin)
    building = Building(
        id=lot.id,
        status=model.status,
        reason=site.lot.noted(model.reason).note,
        footprint=lot.area if lot.given else roof.outline,
        attributes=lot.attributes,
        solids={lod: tuple(own) for lod, own in model.solids.items()},
        roofs=(roof,),
        ground_height=model.floor + float(site.points.origin[2]),
        _frame=site.modelling.frame,
    )
    return in_block(building, lot).doubted(*model.doubts, *house.planes.doubts)


def keep_what_was_asked(building: Building, house: House, roof_points: Floats) -> Building:
    """With only the levels of detail asked for, its walls as its footprint, and the results at its `roof_points`."""
    points, found = house.site.points, house.planes
    plane, (edge, crease) = np.full(len(points.xyz), -1), np.zeros((2, len(points.xyz)))
    if (own := found.segmentation) is not None:
        plane[found.rows], edge[found.rows], crease[found.rows] = own.labels, own.edge, own.crease
    index = points.index[rows := np.flatnonzero(points.index >= 0)]
    return replace(
        building,
        footprint=building.footprint if house.walls is None or house.lot.given else house.walls,
        solids={lod: own for lod, own in building.solids.items() if lod in house.site.modelling.lods},
        _points=PointResults(rows, roof_points[rows], plane[index], edge[index], crease[index]),
    )
