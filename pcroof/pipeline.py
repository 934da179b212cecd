"""One building, from its roof points to its solids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.arrays import Floats, Ints
from pcroof.building import BLOCK, FAILED, OK, SIMPLIFIED, Building, Ground, Plot, PointResults, worst
from pcroof.figures import figures
from pcroof.filter.roof_points import clear_of_foliage
from pcroof.footprints.outline import kept_off, regular_outline, regular_outlines
from pcroof.footprints.parts import LARGE, split
from pcroof.frame import Frame
from pcroof.planes.segmentation import Segmentation, find_planes
from pcroof.settings import Settings
from pcroof.solid.piece import Piece, Site, block_piece, modelled_piece
from pcroof.surface.points import LEAST_POINTS, distinct, lack_of_area
from pcroof.surface.sampling import LEAST_NOISE, Sampling, measure

SPARSEST = 1.4  # m of spacing, or 0.5 points/m²: beyond it a roof's planes cannot be told apart
EXPLAINED = 0.6  # share of points on planes, below which the building class is taken to hold a tree
TOO_SPARSE = "too sparse for planes"
GUESSED_WALLS = 3.0  # m: one storey
MOST_POINTS = 5_000_000


@dataclass(frozen=True)
class Modelling:
    """How to treat a building. `grid_fields` are (n, 2) s and z at its points, if a surface model gave them."""

    settings: Settings
    lods: Sequence[str]
    frame: Frame
    grid_fields: Floats | None = None


def model_building(plot: Plot, roof_points: Floats, ground: Ground, modelling: Modelling) -> Building:
    """Model the (n, 3) roof points on a plot."""
    points = distinct(roof_points)
    xyz, origin, notes = points.xyz, points.origin, [plot.note]
    if not 3 <= len(xyz) <= MOST_POINTS:
        cause = (
            f"{len(xyz)} roof points are too many"
            if len(xyz) > 3
            else "no roof points lie within the footprint"
        )
        return failed(plot, cause, modelling.frame)
    floor = ground.height
    if floor is None:
        floor = float(np.quantile(xyz[:, 2], 0.02) + origin[2] - GUESSED_WALLS)
        notes.append(f"no ground points nearby, so the floor is a guess, {GUESSED_WALLS:g} m below the eaves")
    local = replace(plot, area=_moved(plot.area, -origin), neighbours=_moved(plot.neighbours, -origin))
    sampling = Sampling(SPARSEST, LEAST_NOISE) if lack_of_area(xyz) else measure(xyz)
    spacing = sampling.spacing
    site = Site(
        floor - float(origin[2]),
        ground.places - origin[:2],
        spacing,
        origin,
        modelling.frame.scale,
        modelling.lods,
    )
    parts = [
        _model_part(xyz, rows, outline, local, site, modelling.settings, sampling)
        for rows, outline in _parts(xyz, local, site)
    ]
    pieces = [piece for piece, _, _ in parts]
    notes += [piece.reason for piece in pieces]
    made = [piece for piece in pieces if piece.roof is not None]
    if not made:
        return failed(plot, pieces[0].reason or "", modelling.frame)
    roofs = [piece.roof for piece in made if piece.roof is not None]
    footprint = (
        plot.area
        if plot.given
        else shapely.union_all([roof.outline for roof in roofs], grid_size=1e-4).simplify(1e-3)
    )
    solids = {lod: tuple(solid for piece in made for solid in piece.solids[lod]) for lod in made[0].solids}
    status = worst([piece.status for piece in pieces])
    return Building(
        id=plot.id,
        status=SIMPLIFIED
        if status in (BLOCK, FAILED) and any(piece.status in (OK, SIMPLIFIED) for piece in made)
        else worst([piece.status for piece in made]),
        reason="; ".join(dict.fromkeys(filter(None, notes))) or None,
        footprint=footprint,
        attributes=plot.attributes,
        solids={lod: own for lod, own in solids.items() if lod in modelling.lods},
        roofs=tuple(roofs),
        ground_height=floor,
        **figures(roofs, list(solids[max(solids)]), footprint, xyz + origin, spacing),
        _frame=modelling.frame,
        _points=_point_results(parts, points.index, roof_points),
    )


def failed(plot: Plot, cause: str, frame: Frame) -> Building:
    """The record of a building that has no model."""
    reason = "; ".join(dict.fromkeys(filter(None, [plot.note, cause])))
    return Building(plot.id, FAILED, reason, plot.area, plot.attributes, _frame=frame)


def _parts(xyz: Floats, plot: Plot, site: Site) -> list[tuple[Ints, shapely.Geometry | None]]:
    """The rows and the outline of each piece. A building of ordinary size finds its outline with its faces."""
    assert plot.area is not None
    if not plot.given and plot.area.area <= LARGE:
        return [(np.arange(len(xyz)), None)]
    outlines = [plot.area] if plot.given else regular_outlines(xyz, plot.area, site.spacing, site.ground)
    pieces = [
        piece
        for outline in (kept_off(own, plot.neighbours) for own in outlines)
        for piece in split(outline, xyz[shapely.intersects_xy(outline, xyz[:, 0], xyz[:, 1])], plot.given)
    ]
    parts = [(np.flatnonzero(shapely.intersects_xy(piece, xyz[:, 0], xyz[:, 1])), piece) for piece in pieces]
    # Cutting a found outline can leave slivers with no roof in them.
    return [part for part in parts if plot.given or len(part[0]) >= LEAST_POINTS] or [
        (np.arange(len(xyz)), None)
    ]


def _model_part(
    xyz: Floats,
    rows: Ints,
    outline: shapely.Geometry | None,
    plot: Plot,
    site: Site,
    settings: Settings,
    sampling: Sampling,
) -> tuple[Piece, Ints, Segmentation | None]:
    own, planes = xyz[rows], None
    if lack_of_area(own):
        cause = "the roof points are too few for planes"
    elif site.spacing > SPARSEST:
        cause = f"{site.spacing**-2:.1f} points/m² are {TOO_SPARSE}"
    else:
        measured = replace(
            settings, spacing=settings.spacing or sampling.spacing, noise=settings.noise or sampling.noise
        )
        planes = find_planes(own, measured if len(own) == len(xyz) else settings)
        if np.mean(planes.labels >= 0) < EXPLAINED and not lack_of_area(own[clear := clear_of_foliage(own)]):
            rows, own = rows[clear], own[clear]
            planes = find_planes(own, settings)
        piece, cause = modelled_piece(own, planes.labels, outline, plot.neighbours, site)
        if piece is not None:
            return piece, rows, planes
    if outline is None:
        outline = kept_off(regular_outline(own[:, :2], site.spacing, site.ground), plot.neighbours)
    return block_piece(own if len(own) else xyz, outline, cause, site), rows, planes


def _point_results(
    parts: list[tuple[Piece, Ints, Segmentation | None]], index: Ints, xyz: Floats
) -> PointResults:
    """Planes are numbered through all the pieces."""
    count = index.max() + 1
    plane, edge, crease = np.full(count, -1), np.zeros(count), np.zeros(count)
    for _, rows, planes in parts:
        if planes is not None:
            plane[rows] = np.where(planes.labels < 0, -1, planes.labels + plane.max() + 1)
            edge[rows], crease[rows] = planes.edge, planes.crease
    return PointResults(np.arange(len(index)), xyz, plane[index], edge[index], crease[index])


def _moved(area: shapely.Geometry | None, offset: Floats) -> shapely.Geometry | None:
    return None if area is None else shapely.transform(area, lambda xy: xy + offset[:2])
