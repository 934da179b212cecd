"""Modelling LoD2.3: walls where they stand, under a roof that overhangs as far as its points reach."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.building.houses import House
from pcroof.building.overhangs import reaches, roof_beyond, set_backs
from pcroof.building.reconstruction import Model, full_models
from pcroof.building.result import BLOCK
from pcroof.core.arrays import Floats
from pcroof.footprints.blocks import NEARBY, WALL_TO_WALL
from pcroof.geometry.boxes import grown, within
from pcroof.geometry.graph import HAIRLINE
from pcroof.geometry.margins import margins, sides_of
from pcroof.geometry.rings import STRAIGHT
from pcroof.solid.eaves import undercut
from pcroof.solid.shell import PRECISION, Solid
from pcroof.solid.validation import flaw

LOD = "2.3"
THICKNESS = 0.2  # m in height from the roof to its soffit; a scan from above does not show it
NUDGE = 0.013  # m by which that and the eaves change for another try, as corners may meet by chance
TRIES = 6  # of which the first two leave every side its eaves
AT_FAULT = 0.1  # m from a flaw, within which a side's eaves are blamed for it
NARROWEST = 0.3  # m: walls round less than this stand for no room
NO_EAVES = "eaves were left off where the model was not valid"


def add_eaves(house: House) -> House:
    """The house with its roof and its solids at LoD2.3. Where the scan shows no eaves, those of LoD2.2 stay."""
    if (
        (scan := house.site.modelling.scan) is None
        or house.model.status == BLOCK
        or house.sample.labels.max() < 0
    ):
        return house
    eaves = (_Given if house.lot.given else _Found)(house, scan)
    widths, reason = eaves.widths, house.model.reason
    for attempt in range(TRIES):
        if not widths.any():
            break
        nudge = attempt * NUDGE
        try:
            outcome = eaves.house(widths + nudge * (widths > 0), THICKNESS + nudge)
        except shapely.errors.GEOSException:
            reason = NO_EAVES
            continue
        if isinstance(outcome, House):
            house = outcome
            break
        if attempt:
            widths, reason = eaves.without(widths, outcome), NO_EAVES
    return replace(
        house, model=replace(house.model, reason=house.site.lot.noted(house.model.reason, reason).note)
    )


class _Eaves:
    """The `widths` of the eaves along the sides of an outline, which runs anticlockwise, on the map."""

    outward = 1

    def __init__(self, house: House, outline: shapely.Geometry) -> None:
        self._house, self._site, self._nearby = house, house.site, house.lot.nearby
        self._outline = shapely.orient_polygons(outline.simplify(2 * STRAIGHT))
        self._sides = sides_of(self._outline)
        self.widths = np.zeros(len(self._sides))

    def house(self, widths: Floats, thickness: float) -> House | Floats:
        """The house with these eaves, or else the (k, 2) places at which it is not valid."""
        raise NotImplementedError

    def without(self, widths: Floats, positions: Floats) -> Floats:
        """No eaves on the side nearest to these places, nor on one about as near."""
        apart = shapely.distance(self._margins(widths), shapely.multipoints(positions))
        kept = widths.copy()
        kept[widths > 0] *= apart > apart.min() + AT_FAULT
        return kept

    def _at_widest(self, widths: Floats) -> Floats:
        """(1, 2) where to lay the blame for a fault that has no place."""
        return self._sides[widths.argmax(), :].mean(axis=0, keepdims=True)

    def _margins(self, widths: Floats) -> np.ndarray:
        return margins(self._outline, self.outward * widths)

    def _undercut(self, roofed: Model, walls: shapely.Geometry, thickness: float) -> House | Floats:
        solids: list[Solid] = []
        for solid in roofed.solids[LOD]:
            solids.append(undercut(solid, walls, thickness, self._site.modelling.frame.scale))
        if found := flaw(solids):
            return found.positions
        return replace(
            self._house, model=replace(roofed, solids=self._house.model.solids | {LOD: solids}), walls=walls
        )


class _Given(_Eaves):
    """The walls stand on the footprint, and the roof is modelled anew over that and its eaves."""

    def __init__(self, house: House, scan: Floats) -> None:
        super().__init__(house, house.lot.area)
        sample, origin = house.sample, house.site.points.origin
        self._beyond = roof_beyond(self._outline, self._nearby, sample.xyz + origin, sample.labels, scan)
        self.widths = reaches(self._sides, self._beyond[0], sample.spacing)

    def house(self, widths: Floats, thickness: float) -> House | Floats:
        eaves = shapely.difference(self._margins(widths), shapely.union_all(self._nearby))
        parts = shapely.get_parts(_evened(shapely.union_all([self._outline, *eaves]), 2 * HAIRLINE))
        outline = shapely.multipolygons(parts[shapely.area(shapely.intersection(parts, self._outline)) > 0])
        origin, (beyond, labels) = self._site.points.origin, self._beyond
        under = shapely.contains_xy(outline, beyond[:, 0], beyond[:, 1])
        sample, modelling = self._house.sample, replace(self._site.modelling, lods=[LOD], single_houses=False)
        xyz, labels = np.vstack([sample.xyz, beyond[under] - origin]), np.append(sample.labels, labels[under])
        sample, local = (
            replace(sample, xyz=xyz, labels=labels, neighbours=None),
            shapely.transform(outline, lambda xy: xy - origin[:2]),
        )
        roofed = full_models(replace(self._site, modelling=modelling), sample, local)
        if isinstance(roofed, str):
            return self._at_widest(widths)
        outcome = self._undercut(roofed[0], self._outline, thickness)
        return replace(outcome, sample=sample) if isinstance(outcome, House) else outcome


class _Found(_Eaves):
    """The roof stays, and the walls are set back from its edge."""

    outward = -1

    def __init__(self, house: House, scan: Floats) -> None:
        roof = house.model.describe(house.sample, house.site.points.origin)
        super().__init__(house, roof.outline)
        middles = shapely.points(self._sides.mean(axis=1))
        party = shapely.dwithin(middles[:, None], np.array(self._nearby, object), WALL_TO_WALL).any(axis=1)
        self.widths = (
            set_backs(self._sides, roof.faces, scan[within(scan, grown(roof.outline.bounds, NEARBY))])
            * ~party
        )

    def house(self, widths: Floats, thickness: float) -> House | Floats:
        walls = self._outline.difference(shapely.union_all(self._margins(widths), grid_size=PRECISION))
        parts = shapely.get_parts(_evened(walls, -NARROWEST).intersection(self._outline))
        if not len(parts := parts[shapely.area(parts) > 0]):  # where the two only touch, they share a line
            return self._at_widest(widths)
        walls = parts[0] if len(parts) == 1 else shapely.multipolygons(parts)
        return self._undercut(self._house.model, walls.simplify(2 * STRAIGHT), thickness)


def _evened(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """With no gap narrower than `width`; or, if that is negative, with no such part."""
    return (
        area.buffer(width / 2, join_style="mitre")
        .buffer(-width / 2, join_style="mitre")
        .simplify(2 * STRAIGHT)
    )
