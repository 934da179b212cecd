"""LoD2.3: walls where they stand, under a roof that reaches as far as its points."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.building.fallbacks import Piece, modelled
from pcroof.building.overhangs import reaches, roof_beyond, set_backs
from pcroof.building.parts import Part
from pcroof.building.result import BLOCK
from pcroof.building.site import Site
from pcroof.core.arrays import Floats
from pcroof.footprints.blocks import WALL_TO_WALL
from pcroof.geometry.margins import margins, sides_of
from pcroof.solid.eaves import undercut
from pcroof.solid.shell import PRECISION, Solid
from pcroof.solid.validation import flaw

LOD = "2.3"
THICKNESS = 0.2  # m in height from the roof to its soffit; a scan from above does not show it
NUDGE = 0.013  # m by which that and the eaves change for another try, as corners may meet by chance
TRIES = 6  # of which the first two leave every side its eaves
AT_FAULT = 0.1  # m from a flaw, within which a side's eaves are blamed for it
NARROWEST = 0.3  # m: walls round less than this stand for no room
HAIRLINE = 0.01  # m: rounding leaves narrower gaps between margins
STRAIGHT = 0.001  # m
NO_EAVES = "eaves were left off where the model was not valid"


def with_eaves(piece: Piece, part: Part, site: Site) -> Piece:
    """The piece with its roof and its solids at LoD2.3. Where the scan shows no eaves, those of LoD2.2 stay."""
    if (
        site.modelling.scan is None
        or piece.status == BLOCK
        or part.planes is None
        or part.planes.labels.max() < 0
    ):
        return piece
    eaves = (_Given if site.lot.given else _Found)(piece, part, site, site.modelling.scan)
    widths, reason = eaves.widths, piece.reason
    for attempt in range(TRIES):
        if not widths.any():
            break
        nudge = attempt * NUDGE
        try:
            outcome = eaves.piece(widths + nudge * (widths > 0), THICKNESS + nudge)
        except shapely.errors.GEOSException:
            reason = NO_EAVES
            continue
        if isinstance(outcome, Piece):
            return replace(outcome, reason=site.lot.noted(outcome.reason, reason).note)
        if attempt:
            widths, reason = eaves.without(widths, outcome), NO_EAVES
    return replace(piece, reason=site.lot.noted(piece.reason, reason).note)


class _Eaves:
    """The `widths` of the eaves along the sides of an outline, which runs anticlockwise, on the map."""

    outward = 1

    def __init__(self, piece: Piece, site: Site, outline: shapely.Geometry) -> None:
        self._piece, self._site, self._nearby = piece, site, site.lot.nearby
        self._outline = shapely.orient_polygons(outline.simplify(STRAIGHT))
        self._sides = sides_of(self._outline)
        self.widths = np.zeros(len(self._sides))

    def piece(self, widths: Floats, thickness: float) -> Piece | Floats:
        """The piece with these eaves, or else the (k, 2) places at which it is not valid."""
        raise NotImplementedError

    def without(self, widths: Floats, places: Floats) -> Floats:
        """No eaves on the side nearest to these places, nor on one about as near."""
        apart = shapely.distance(self._margins(widths), shapely.multipoints(places))
        kept = widths.copy()
        kept[widths > 0] *= apart > apart.min() + AT_FAULT
        return kept

    def _at_widest(self, widths: Floats) -> Floats:
        """(1, 2) where to lay the blame for a fault that has no place."""
        return self._sides[widths.argmax(), :].mean(axis=0, keepdims=True)

    def _margins(self, widths: Floats) -> np.ndarray:
        return margins(self._outline, self.outward * widths)

    def _undercut(self, roofed: Piece, walls: shapely.Geometry, thickness: float) -> Piece | Floats:
        solids: list[Solid] = []
        for solid in roofed.solids[LOD]:
            solids.append(undercut(solid, walls, thickness, self._site.modelling.frame.scale))
        if found := flaw(solids):
            return found.places
        return replace(roofed, solids=self._piece.solids | {LOD: solids}, walls=walls)


class _Given(_Eaves):
    """The walls stand on the footprint, and the roof is modelled anew over that and its eaves."""

    def __init__(self, piece: Piece, part: Part, site: Site, scan: Floats) -> None:
        assert part.planes is not None and site.lot.area is not None
        origin = site.points.origin
        super().__init__(piece, site, shapely.transform(site.lot.area, lambda xy: xy + origin[:2]))
        self._xyz, self._labels = site.points.xyz[part.rows], part.planes.labels
        self._beyond = roof_beyond(self._outline, self._nearby, self._xyz + origin, self._labels, scan)
        self.widths = reaches(self._sides, self._beyond[0], site.sampling.spacing)

    def piece(self, widths: Floats, thickness: float) -> Piece | Floats:
        eaves = shapely.difference(self._margins(widths), shapely.union_all(self._nearby))
        parts = shapely.get_parts(_evened(shapely.union_all([self._outline, *eaves]), HAIRLINE))
        outline = shapely.multipolygons(parts[shapely.area(shapely.intersection(parts, self._outline)) > 0])
        origin, (beyond, labels) = self._site.points.origin, self._beyond
        under = shapely.contains_xy(outline, beyond[:, 0], beyond[:, 1])
        roofed = modelled(
            np.vstack([self._xyz, beyond[under] - origin]),
            np.append(self._labels, labels[under]),
            shapely.transform(outline, lambda xy: xy - origin[:2]),
            replace(self._site, modelling=replace(self._site.modelling, lods=[LOD])),
        )
        if isinstance(roofed, str):
            return self._at_widest(widths)
        return self._undercut(roofed, self._outline, thickness)


class _Found(_Eaves):
    """The roof stays, and the walls are set back from its edge."""

    outward = -1

    def __init__(self, piece: Piece, part: Part, site: Site, scan: Floats) -> None:
        super().__init__(piece, site, piece.roof.outline)
        middles = shapely.points(self._sides.mean(axis=1))
        party = shapely.dwithin(middles[:, None], np.array(self._nearby, object), WALL_TO_WALL).any(axis=1)
        self.widths = set_backs(self._sides, piece.roof.faces, scan) * ~party

    def piece(self, widths: Floats, thickness: float) -> Piece | Floats:
        walls = self._outline.difference(shapely.union_all(self._margins(widths), grid_size=PRECISION))
        parts = shapely.get_parts(_evened(walls, -NARROWEST).intersection(self._outline))
        if not len(parts := parts[shapely.area(parts) > 0]):  # where the two only touch, they share a line
            return self._at_widest(widths)
        walls = parts[0] if len(parts) == 1 else shapely.multipolygons(parts)
        return self._undercut(self._piece, walls.simplify(STRAIGHT), thickness)


def _evened(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """With no gap narrower than `width`; or, if that is negative, with no such part."""
    return (
        area.buffer(width / 2, join_style="mitre").buffer(-width / 2, join_style="mitre").simplify(STRAIGHT)
    )
