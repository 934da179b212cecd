"""A Building from its model: its status, reason, footprint and solids."""

from dataclasses import replace

import numpy as np

from pcroof.building.fallbacks import Piece
from pcroof.building.parts import Part
from pcroof.building.result import Building, PointResults
from pcroof.building.site import Site
from pcroof.core.arrays import Floats
from pcroof.footprints.lots import Lot


def assembled(lot: Lot, site: Site, piece: Piece) -> Building:
    """The building with no figures yet."""
    return Building(
        id=lot.id,
        status=piece.status,
        reason=site.lot.noted(piece.reason).note,
        footprint=lot.area if lot.given or lot.exact else piece.roof.outline,
        attributes=lot.attributes,
        solids={lod: tuple(own) for lod, own in piece.solids.items()},
        roofs=(piece.roof,),
        ground_height=site.ground_height,
        _frame=site.modelling.frame,
    ).doubted(*piece.doubts)


def as_asked(building: Building, site: Site, part: Part, piece: Piece, xyz: Floats) -> Building:
    """With only the levels of detail asked for, its walls for a footprint, and what was found at the (n, 3) points."""
    plane, (edge, crease) = np.full(len(site.points.xyz), -1), np.zeros((2, len(site.points.xyz)))
    if (planes := part.planes) is not None:
        plane[part.rows], edge[part.rows], crease[part.rows] = planes.labels, planes.edge, planes.crease
    index = site.points.index
    return replace(
        building,
        footprint=building.footprint if piece.walls is None or site.lot.given else piece.walls,
        solids={lod: own for lod, own in building.solids.items() if lod in site.modelling.lods},
        _points=PointResults(np.arange(len(index)), xyz, plane[index], edge[index], crease[index]),
    )
