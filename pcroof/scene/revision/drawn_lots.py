"""Making room for drawn buildings among a run's lots."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.change.plan import Order
from pcroof.change.result import CHANGED, DEMOLISHED, NEW
from pcroof.drawing.drawing import Drawing
from pcroof.drawing.precedence import CUT_BACK, remainder
from pcroof.footprints.lots import Lot
from pcroof.scene.revision.earlier_model import unused_id

UNMOVED = 0.005  # m: the rounding between a city model and a layer of its faces


def is_untouched(drawing: Drawing, earlier: Building) -> bool:
    """Whether a drawing only repeats the faces that a building has in the earlier model."""
    faces = np.array([shapely.Polygon(face.rings[0], face.rings[1:]) for face in earlier.faces], object)
    if len(faces) != len(drawing.polygons):
        return False
    nearest = shapely.STRtree(shapely.centroid(faces)).nearest(shapely.centroid(drawing.polygons))
    apart = shapely.hausdorff_distance(shapely.boundary(faces[nearest]), shapely.boundary(drawing.polygons))
    return bool((apart < UNMOVED).all())


def with_drawings(orders: list[Order], drawings: Mapping[str, Drawing], updating: bool) -> list[Order]:
    """Add an order for each drawing, and take away what the drawings replace, by their ids or by their land.

    Unless the run is `updating`, a found lot that is drawn in part stays whole, so that its other houses come out
    as usual. `Amendments` then sorts them out.
    """
    areas = np.array([drawing.area for drawing in drawings.values()], object)
    drawn = {
        name: Order(Lot(name, area, True), NEW if updating else None) for name, area in zip(drawings, areas)
    }
    tree, others, taken = shapely.STRtree(areas), [], {*drawings, *(order.lot.id for order in orders)}
    for order in orders:
        lot, is_earlier = order.lot, order.change not in (NEW, None)
        if lot.id in drawings and (lot.given or is_earlier):
            own = replace(drawn[lot.id].lot, attributes=lot.attributes)
            drawn[lot.id] = Order(own, CHANGED if is_earlier else order.change)
            continue
        rows = np.sort(tree.query(lot.area, "intersects"))
        rest = remainder(lot.area, shapely.union_all(areas[rows])) if len(rows) else lot.area
        if lot.id in drawings:  # a block is named after its middle, as the house there is
            lot = replace(lot, id=unused_id(lot.id, taken.__contains__), block=lot.id)
        if (
            rest is lot.area
            or order.change == DEMOLISHED
            or (rest is not None and not (lot.given or updating))
        ):
            others.append(replace(order, lot=lot))
        elif rest is not None:
            others.append(
                Order(replace(lot, area=rest).noted(CUT_BACK), CHANGED if is_earlier else order.change)
            )
        elif is_earlier:
            others.append(Order(lot, DEMOLISHED))
    return [*others, *drawn.values()]
