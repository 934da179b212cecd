"""The lots of a run that updates an earlier model or has drawn roofs, in groups that one task must finish together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.change.plan import Order, plan_update
from pcroof.change.result import DEMOLISHED, NEW, Update
from pcroof.execution.workers import Report, Workers
from pcroof.footprints.blocks import NEARBY
from pcroof.footprints.lots import NEIGHBOURLY, Lot
from pcroof.geometry.components import components
from pcroof.scene.loading.scene import Scene
from pcroof.scene.lots import in_order
from pcroof.scene.revision.amendments import Amendments
from pcroof.scene.revision.comparing import compared
from pcroof.scene.revision.earlier_model import EarlierModel, Stored, unused_id

ADJOINING = 1.0  # m between two lots whose buildings may turn out to share a wall


@dataclass(frozen=True)
class Revision:
    """`groups` are lots that adjoin, in an order that keeps neighbours together. `amendments` covers them all."""

    groups: list[list[Lot]]
    amendments: Amendments
    update: Update | None


def revise(
    scene: Scene,
    lots: Sequence[Lot],
    model: EarlierModel,
    workers: Workers,
    report: Report,
) -> Revision:
    """Plan the run, given the `lots` that it would model otherwise."""
    stored = {own.id: own for own in _selected(scene, model.buildings)}
    earlier = compared(scene, list(stored.values()), workers, report)
    orders = _with_distinct_ids(plan_update(earlier, lots, scene.given is not None), stored)
    gone = [
        stored[order.lot.id].load(scene.folder, scene.frame) for order in orders if order.change == DEMOLISHED
    ]
    gone = gone if scene.selection is None else list(scene.selection.chosen(gone))
    update = Update(model.shift, tuple(replace(building, change=DEMOLISHED) for building in gone))
    standing = [order for order in orders if order.change != DEMOLISHED]
    amendments = Amendments({order.lot.id: order for order in standing}, stored)
    groups = _grouped(_with_neighbours([order.lot for order in standing]))
    groups = groups if scene.selection is None else list(filter(scene.selection.near, groups))
    return Revision(groups, amendments, update)


def _selected(scene: Scene, buildings: list[Stored]) -> list[Stored]:
    """Return the earlier buildings on the land that was surveyed for a selection; without one, all."""
    if scene.selection is None:
        return buildings
    land = shapely.box(*scene.selection.land)
    return [own for own in buildings if land.intersects(own.footprint)]


def _with_distinct_ids(orders: list[Order], stored: Mapping[str, Stored]) -> list[Order]:
    """Rename the new lots whose ids an earlier building has, even one that is demolished."""
    taken, renamed = set(stored), []
    for order in orders:
        if order.change == NEW:
            order = replace(order, lot=replace(order.lot, id=unused_id(order.lot.id, taken.__contains__)))
            taken.add(order.lot.id)
        renamed.append(order)
    return renamed


def _with_neighbours(lots: list[Lot]) -> list[Lot]:
    """Tell each lot of those round it: a found outline keeps off them, and so do a given footprint's eaves."""
    areas = np.array([lot.area for lot in lots], object)
    tree, told = shapely.STRtree(areas), []
    for row, lot in enumerate(lots):
        rows = np.setdiff1d(tree.query(lot.area, "dwithin", NEARBY if lot.given else NEIGHBOURLY), row)
        if lot.given:
            told.append(replace(lot, nearby=tuple(areas[rows]), block=None, attached=()))
        else:
            parts = shapely.get_parts(areas[rows])
            told.append(replace(lot, neighbours=shapely.multipolygons(parts) if len(parts) else None))
    return told


def _grouped(lots: list[Lot]) -> list[list[Lot]]:
    lots = in_order(lots)
    areas, groups = np.array([lot.area for lot in lots], object), defaultdict(list)
    group_of = components(len(lots), *shapely.STRtree(areas).query(areas, "dwithin", ADJOINING))[1]
    for lot, group in zip(lots, group_of.tolist()):
        groups[group].append(lot)
    return list(groups.values())
