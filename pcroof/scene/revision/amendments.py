"""What a modelling task does differently for an earlier model or drawings: it keeps, labels and replaces buildings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from pcroof.building.result import FAILED, Building, in_block
from pcroof.building.walls import walls_of
from pcroof.change.figures import as_changed, with_fit
from pcroof.change.plan import Order
from pcroof.change.result import CHANGED, NEW, OUTDATED, UNCHANGED
from pcroof.core.frame import Frame
from pcroof.drawing.drawing import Drawing
from pcroof.drawing.precedence import CUT_BACK, cut_back, remainder
from pcroof.footprints.blocks import NEARBY, in_blocks
from pcroof.footprints.lots import Lot, on_lot
from pcroof.scene.options import Options
from pcroof.scene.revision.drawn_job import job_for
from pcroof.scene.revision.earlier_model import Stored, unused_id
from pcroof.solid.shell import WALL

SPECK = 0.01  # m² of overlap that rounding leaves between two buildings that stand wall to wall
SLIVER = 0.5  # m: a narrower part of a footprint is what cutting it back left over


@dataclass(frozen=True)
class Workshop:
    """What a task has at hand: the `table` and the `scan` of its batch, and `model`, which does a job for one lot."""

    folder: Path
    frame: Frame
    options: Options
    table: np.ndarray
    scan: np.ndarray | None
    model: Callable[[Lot, Options], list[Building]]


@dataclass(frozen=True)
class Amendments:
    """The `orders` for some lots, the `earlier` buildings among and round them, and their `drawings`, each by id."""

    orders: Mapping[str, Order]
    earlier: Mapping[str, Stored]
    drawings: Mapping[str, Drawing]

    @cached_property
    def _tree(self) -> tuple[list[Stored], shapely.STRtree]:
        return list(self.earlier.values()), shapely.STRtree([own.footprint for own in self.earlier.values()])

    def for_lots(self, lots: Sequence[Lot]) -> "Amendments":
        """Return the part that a task with these lots needs."""
        (stored, tree), areas = self._tree, np.array([lot.area for lot in lots], object)
        own, near = [lot.id for lot in lots], np.unique(tree.query(areas, "dwithin", NEARBY)[1])
        return Amendments(
            {name: self.orders[name] for name in own},
            {
                name: self.earlier[name]
                for name in [*own, *(stored[row].id for row in near)]
                if name in self.earlier
            },
            {name: self.drawings[name] for name in own if name in self.drawings},
        )

    def buildings(self, lots: Sequence[Lot], workshop: Workshop) -> list[Building]:
        """Return the buildings on these lots, each with its change and the ids of those attached to it."""
        buildings, taken = [], {*self.earlier, *self.orders}
        for lot in lots:
            if (change := self.orders[lot.id].change) not in (NEW, None):
                buildings.append(self._updated(lot, workshop))
                continue
            taken.remove(lot.id)
            made = self._modelled(lot, workshop, workshop.options.whole_blocks)
            if change is None and not lot.given:
                made = [rest for own in made for rest in self._beside_drawings(own, lot, workshop)]
            for building in made:
                # A house is named after its place, which may be that of an earlier one.
                taken.add(name := unused_id(building.id, taken.__contains__))
                buildings.append(replace(building, id=name, change=change))
        if any(own.change for own in buildings):
            fixed = {lot.id for lot in lots if lot.given} | {
                own.id for own in buildings if OUTDATED in (own.doubts or "")
            }
            buildings = _without_overlaps(buildings, fixed, workshop)
        return _with_attachments(buildings)

    def _modelled(self, lot: Lot, workshop: Workshop, whole: bool) -> list[Building]:
        options = replace(workshop.options, whole_blocks=whole)
        if lot.id in self.drawings:
            scan = np.empty((0, 3)) if workshop.scan is None else workshop.scan["xyz"]
            options = replace(options, job=job_for(self.drawings[lot.id], scan))
        return workshop.model(lot, options)

    def _beside_drawings(self, building: Building, lot: Lot, workshop: Workshop) -> list[Building]:
        """Return what stays of a building found on a lot: all of it, nothing, or a new model of its undrawn part."""
        if building.id in self.drawings or (building.id == lot.id and lot.block in self.drawings):
            return []
        drawn = shapely.union_all([self.orders[name].lot.area for name in self.drawings])
        if not self.drawings or (rest := remainder(building.footprint, drawn)) is building.footprint:
            return [building]
        return (
            []
            if rest is None
            else self._modelled(Lot(building.id, rest, True, note=CUT_BACK), workshop, True)
        )

    def _updated(self, lot: Lot, workshop: Workshop) -> Building:
        order, earlier = self.orders[lot.id], self.earlier[lot.id].load(workshop.folder, workshop.frame)
        kept = replace(earlier, change=order.change)
        if order.change == CHANGED:
            made = self._modelled(lot, workshop, True)
            if made and made[0].status != FAILED:
                building = as_changed(made[0], earlier)
                return building if earlier.footprint else replace(building, change=NEW)
            if earlier.footprint is None:  # it failed last time too
                return replace(as_changed(made[0], earlier), change=UNCHANGED, area_change=None)
            cause = made[0].reason if made else "no roof points were found"
            kept = replace(kept, reason=f"the earlier model is kept, as no new one could be made: {cause}")
        if order.change == CHANGED or order.disputed:
            kept = kept.doubted(OUTDATED)
        if kept.footprint is None:
            return kept
        own = workshop.table.take(on_lot(Lot(lot.id, kept.footprint, True), workshop.table["xyz"]))
        own = own.compress(own["roof"])
        kept = with_fit(kept, np.ascontiguousarray(own["xyz"]), own["row"].copy())
        return kept if workshop.options.per_point else replace(kept, _points=None)


def _without_overlaps(buildings: list[Building], fixed: set[str], workshop: Workshop) -> list[Building]:
    """Model each building again within its own land if it reaches into one that is `fixed`, or that came before it."""
    buildings, taken = list(buildings), [own.footprint for own in buildings if own.id in fixed]
    for row, own in enumerate(buildings):
        if own.id in fixed or own.footprint is None or not own.solids:
            continue
        others = shapely.union_all(np.array(taken, object)[shapely.intersects(own.footprint, taken)])
        if own.footprint.intersection(others).area > SPECK and (
            rest := cut_back(own.footprint, others, SLIVER)
        ):
            lot = Lot(own.id, rest, True, own.attributes, own.reason)
            (again,) = workshop.model(lot, replace(workshop.options, whole_blocks=True))
            if again.status == own.status:
                growth = own.area_change and own.area_change + rest.area - own.footprint.area
                buildings[row] = replace(
                    again, change=own.change, height_change=own.height_change, area_change=growth
                )
        taken.append(buildings[row].footprint)
    return buildings


def _with_attachments(buildings: list[Building]) -> list[Building]:
    """Find the blocks and the shared walls anew, as only now are all the footprints known."""
    attached = []
    for building, lot in zip(buildings, in_blocks([Lot(own.id, own.footprint, True) for own in buildings])):
        has_walls = lot.attached and any(WALL in solid.kinds for solid in building.finest_solids)
        with np.errstate(invalid="ignore"):  # an agency's wall may have no area, and then shares none
            walls = walls_of(building.finest_solids) if has_walls else None
        attached.append(replace(in_block(building, lot), _walls=walls))
    return attached
