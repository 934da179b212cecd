"""Planning an update by polygon overlay: which buildings are kept, and on which land the others are modelled.

What the new scan's lots cover beyond the earlier footprints is an addition. One that leans on a larger building
extends it, and any other is a new building.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.change.comparison import MIN_AREA, MIN_WIDTH, Verdict
from pcroof.change.result import CHANGED, DEMOLISHED, NEW, UNCHANGED
from pcroof.footprints.lots import Lot

RIM = 0.5  # m round a footprint that its own roof points may cover, or one point spacing if that is more
EXTENSION = (
    0.75  # an addition up to this share of its neighbour's area extends it; one as large is the next house
)
SAME_BUILDING = 0.5  # share of a given footprint that an earlier building must cover to be the same one


@dataclass(frozen=True)
class Earlier:
    """A building of the earlier model. Its footprint is None if it has no geometry."""

    id: str
    footprint: shapely.Geometry | None
    verdict: Verdict


@dataclass(frozen=True)
class Order:
    """A lot and its `change`. A new or changed one is modelled, as is any in a run with no earlier model."""

    lot: Lot
    change: str | None
    disputed: bool = False


def plan_update(earlier: Sequence[Earlier], lots: Sequence[Lot], given: bool) -> list[Order]:
    """Return an order for every earlier building, and for what is new among the found or `given` lots."""
    overlay = _Overlay(earlier)
    for lot in lots:
        overlay.add_given(lot) if given else overlay.add_found(lot)
    return [*map(overlay.order, range(len(earlier))), *(Order(lot, NEW) for lot in overlay.new)]


def _additions(area: shapely.Geometry, covered: shapely.Geometry, rim: float) -> np.ndarray:
    """Return the parts of an area that lie over `rim` metres beyond `covered`, after an opening by MIN_WIDTH."""
    core = area.difference(covered.buffer(rim, join_style="mitre")).buffer(-MIN_WIDTH / 2, quad_segs=2)
    return shapely.get_parts(core.buffer(MIN_WIDTH / 2, quad_segs=2)) if core.area else np.empty(0, object)


class _Overlay:
    """Collects the `new` lots, and for each earlier building the land on which it stands in the new scan."""

    def __init__(self, earlier: Sequence[Earlier]) -> None:
        self.earlier, self.new = earlier, list[Lot]()
        self._rows = {own.id: row for row, own in enumerate(earlier)}
        self._footprints = np.array([own.footprint for own in earlier], object)
        self._standing = np.array([own.verdict.change != DEMOLISHED for own in earlier], bool)
        self._tree = shapely.STRtree(self._footprints)
        self._land: dict[int, list[Lot]] = defaultdict(list)
        self._extended: set[int] = set()  # those with an addition that is a change in itself
        self._reshaped: set[int] = set()  # those with any addition

    def add_found(self, lot: Lot) -> None:
        assert lot.area is not None
        rows = self._standing_near(lot.area)
        if not shapely.area(shapely.intersection(self._footprints[rows], lot.area)).any():
            self.new.append(lot)
            return
        covered = shapely.union_all(self._footprints[rows])
        rim = max(RIM, *(self.earlier[row].verdict.spacing for row in rows))
        free, parts, new = lot.area.difference(covered), _additions(lot.area, covered, rim), []
        for part in parts:
            # The opening rounded the part and set it back from the walls, so it grows again within the lot.
            land = free.intersection(part.buffer(2 * rim, join_style="mitre"))
            contact = shapely.area(shapely.intersection(self._footprints[rows], part.buffer(2 * rim)))
            row = int(rows[contact.argmax()])
            if contact.any() and land.area <= EXTENSION * self._footprints[row].area:
                self._add_land(row, replace(lot, area=land), part.area)
            elif part.area >= self.earlier[row].verdict.min_area:
                new.append(land)
        for land in shapely.get_parts(shapely.union_all(new)):
            if land.area >= MIN_AREA:
                inner = land.point_on_surface()
                self.new.append(replace(lot, id=f"x{inner.x:.0f}y{inner.y:.0f}", area=land))
        for row in rows.tolist():
            if self.earlier[row].verdict.change == CHANGED or row in self._extended:
                own = self._footprints[row]
                land = lot.area.intersection(own) | free.intersection(own.buffer(2 * rim))
                self._land[row].append(replace(lot, area=land))

    def add_given(self, lot: Lot) -> None:
        row = self._rows.get(lot.id)
        if row is not None and (lot.area is None or self._footprints[row] is None):
            if lot.area is not None:  # it failed last time, and is tried again
                self._add_land(row, lot, lot.area.area + MIN_AREA)
            return
        if lot.area is not None and (row is None or not lot.area.intersects(self._footprints[row])):
            rows = np.sort(self._tree.query(lot.area, "intersects"))
            shared = shapely.area(shapely.intersection(self._footprints[rows], lot.area))
            row = int(rows[shared.argmax()]) if shared.sum() > SAME_BUILDING * lot.area.area else None
        if row is None or lot.area is None:
            self.new.append(lot)
        else:
            covered = shapely.union_all(self._footprints[self._standing_near(lot.area)])
            self._add_land(row, lot, shapely.area(_additions(lot.area, covered, RIM)).max(initial=0))

    def order(self, row: int) -> Order:
        own, land = self.earlier[row], self._land[row]
        lot, change = Lot(own.id, own.footprint, True), own.verdict.change
        if row in self._extended and (change == UNCHANGED or own.footprint is None):
            change = CHANGED
        if change == CHANGED and land and (land[0].given or own.verdict.shrunk or row in self._reshaped):
            parts = shapely.get_parts(shapely.get_parts(shapely.union_all([piece.area for piece in land])))
            parts = parts[shapely.area(parts) > (0 if land[0].given else MIN_WIDTH**2)]
            if len(parts):
                lot = replace(land[0], id=own.id, area=shapely.union_all(parts))
        return Order(lot, change, own.verdict.disputed)

    def _standing_near(self, area: shapely.Geometry) -> np.ndarray:
        rows = np.sort(self._tree.query(area, "dwithin", RIM))
        return rows[self._standing[rows]]

    def _add_land(self, row: int, lot: Lot, added: float) -> None:
        self._land[row].append(lot)
        if added > 0:
            self._reshaped.add(row)
        if added >= self.earlier[row].verdict.min_area:
            self._extended.add(row)
