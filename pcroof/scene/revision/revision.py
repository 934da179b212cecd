"""The lots of a run that updates an earlier model or has drawn roofs, in groups that one task must finish together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.change.plan import Order, plan_update
from pcroof.change.result import DEMOLISHED, NEW, Update
from pcroof.drawing.drawing import Drawing
from pcroof.execution.workers import Report, Workers
from pcroof.footprints.blocks import NEARBY
from pcroof.footprints.lots import NEIGHBOURLY, Lot
from pcroof.geometry.components import components
from pcroof.scene.loading.scene import Scene
from pcroof.scene.lots import in_order
from pcroof.scene.revision.amendments import Amendments
from pcroof.scene.revision.comparing import compared
from pcroof.scene.revision.drawn_lots import is_untouched, with_drawings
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
    model: EarlierModel | None,
    drawings: Mapping[str, Drawing],
    workers: Workers,
    report: Report,
) -> Revision:
    """Plan the run, given the `lots` that it would model otherwise."""
    stored, update = {} if model is None else {own.id: own for own in _selected(scene, model.buildings)}, None
    if model is None:
        orders = with_drawings([Order(lot, None) for lot in lots], drawings, updating=False)
    else:
        earlier = compared(scene, list(stored.values()), workers, report)
        drawings = {
            name: drawing
            for name, drawing in drawings.items()
            if name not in stored or not is_untouched(drawing, stored[name].load(scene.folder, scene.frame))
        }
        orders = _with_distinct_ids(plan_update(earlier, lots, scene.given is not None), stored)
        orders = with_drawings(orders, drawings, updating=True)
        gone = (stored[order.lot.id] for order in orders if order.change == DEMOLISHED)
        demolished = (replace(own.load(scene.folder, scene.frame), change=DEMOLISHED) for own in gone)
        update = Update(
            model.shift, tuple(scene.selection.chosen(demolished) if scene.selection else demolished)
        )
        orders = [order for order in orders if order.change != DEMOLISHED]
    planned = _with_neighbours([order.lot for order in orders], found_too=model is not None)
    groups = _grouped(planned)
    groups = groups if scene.selection is None else list(filter(scene.selection.near, groups))
    return Revision(groups, Amendments({order.lot.id: order for order in orders}, stored, drawings), update)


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


def _with_neighbours(lots: list[Lot], found_too: bool) -> list[Lot]:
    """Tell each lot of those round it: a found outline keeps off them, and so do a given footprint's eaves.

    Without `found_too`, found lots keep the neighbours that they have.
    """
    areas = np.array([lot.area for lot in lots], object)
    tree, told = shapely.STRtree(areas), []
    for row, lot in enumerate(lots):
        rows = np.setdiff1d(tree.query(lot.area, "dwithin", NEARBY if lot.given else NEIGHBOURLY), row)
        if lot.given:
            told.append(replace(lot, nearby=tuple(areas[rows]), block=None, attached=()))
        elif not found_too:
            told.append(lot)
        else:
            # No line runs midway between lots that adjoin, so their buildings are cut back after modelling instead.
            parts = shapely.get_parts(areas[rows][~shapely.dwithin(areas[rows], lot.area, ADJOINING)])
            told.append(replace(lot, neighbours=shapely.multipolygons(parts) if len(parts) else None))
    return told


def _grouped(lots: list[Lot]) -> list[list[Lot]]:
    lots = in_order(lots)
    areas, groups = np.array([lot.area for lot in lots], object), defaultdict(list)
    group_of = components(len(lots), *shapely.STRtree(areas).query(areas, "dwithin", ADJOINING))[1]
    for lot, group in zip(lots, group_of.tolist()):
        groups[group].append(lot)
    return list(groups.values())
