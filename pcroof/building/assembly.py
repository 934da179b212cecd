"""One Building from the outcomes of its parts: its status, reason, footprint and solids."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.building.fallbacks import Piece
from pcroof.building.parts import Part
from pcroof.building.result import BLOCK, FAILED, OK, SIMPLIFIED, Building, NoModel, PointResults, worst
from pcroof.building.site import Site
from pcroof.core.arrays import Floats
from pcroof.footprints.lots import Lot


def assembled(lot: Lot, site: Site, pieces: list[Piece]) -> Building:
    """The building with no figures yet. Raises NoModel if no piece has a roof."""
    made = [piece for piece in pieces if piece.roof is not None]
    if not made:
        raise NoModel(pieces[0].reason or "")
    roofs = tuple(piece.roof for piece in made if piece.roof is not None)
    statuses = [piece.status for piece in pieces]
    partly = worst(statuses) in (BLOCK, FAILED) and {OK, SIMPLIFIED} & set(statuses)
    outlines = [roof.outline for roof in roofs]
    return Building(
        id=lot.id,
        status=SIMPLIFIED if partly else worst([piece.status for piece in made]),
        reason=site.lot.noted(*(piece.reason for piece in pieces)).note,
        footprint=lot.area if lot.given else shapely.union_all(outlines, grid_size=1e-4).simplify(1e-3),
        attributes=lot.attributes,
        solids={lod: tuple(solid for piece in made for solid in piece.solids[lod]) for lod in made[0].solids},
        roofs=roofs,
        ground_height=site.ground_height,
        _frame=site.modelling.frame,
    )


def as_asked(building: Building, site: Site, parts: list[Part], xyz: Floats) -> Building:
    """With only the levels of detail asked for, and with what was found at each of the (n, 3) roof points."""
    plane, (edge, crease) = np.full(len(site.points.xyz), -1), np.zeros((2, len(site.points.xyz)))
    for part in parts:
        if (planes := part.planes) is not None:  # they are numbered through all the parts
            plane[part.rows] = np.where(planes.labels < 0, -1, planes.labels + plane.max() + 1)
            edge[part.rows], crease[part.rows] = planes.edge, planes.crease
    index = site.points.index
    return replace(
        building,
        solids={lod: own for lod, own in building.solids.items() if lod in site.modelling.lods},
        _points=PointResults(np.arange(len(index)), xyz, plane[index], edge[index], crease[index]),
    )
