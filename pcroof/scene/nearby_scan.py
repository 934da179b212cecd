"""Cutting out the scan round each building, for the outputs and measures that need more than its roof points."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.building.result import BLOCK, Building
from pcroof.core.cloud import Cloud
from pcroof.core.frame import Frame
from pcroof.geometry.boxes import grown, rows_within

MARGIN = 4.0  # m round a building: enough to show its eaves, the ground, and a wing that the model left out
REACH = 1.5 * MARGIN  # m beyond a building's bounding box, which the corners of a turned rectangle can reach


def scan_around(footprint: shapely.Geometry, records: np.ndarray, frame: Frame) -> Cloud:
    """Return every point, of any class, within MARGIN of the smallest rectangle round a footprint.

    `records` are spooled points that cover the footprint's bounding box and REACH beyond it. The result is in working
    metres, and sorted by position, so that it does not depend on how the scan was divided into files.
    """
    patch = shapely.oriented_envelope(footprint).buffer(MARGIN, join_style="mitre")
    shapely.prepare(patch)
    near = records.take(rows_within(records["xyz"], grown(footprint.bounds, REACH)))
    near = near.compress(shapely.contains_xy(patch, near["xyz"][:, 0], near["xyz"][:, 1]))
    near = near.take(np.lexsort(near["xyz"].T[::-1]))
    colours = near["colour"].copy() if near["colour"].any() else None
    usable = np.ones(len(near), bool)
    return Cloud(
        near["xyz"].copy(), near["class"].copy(), usable, near["passed"].copy(), "scan", frame, colours
    )


def with_obstructions(building: Building, scan: Cloud | None) -> Building:
    """Return the building with what the scan shows on its roof. A flat-topped block has no true roof to measure from."""
    if scan is None or not building.faces or building.status == BLOCK:
        return building
    from pcroof.measures.obstructions import find_obstructions

    try:
        return replace(building, obstructions=find_obstructions(building.roofs, scan))
    except (ValueError, ArithmeticError, LookupError, shapely.errors.GEOSException) as error:
        note = f"an error in pcroof left it without obstructions: {error}"
        return replace(building, reason="; ".join(filter(None, [building.reason, note])))
