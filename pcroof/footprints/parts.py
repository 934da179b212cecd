"""Splitting terraces and city blocks into pieces that can be modelled one at a time."""

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.geometry.directions import main_directions
from pcroof.geometry.graph import segments_of

LARGE = 900.0  # m²: a found building above this is cut where it has a clear step or a neck
TOO_LARGE = 6000.0  # m²: any building above this is cut
CLEAR = 0.25  # merit from which a cut is a step or a neck
FULL_STEP = 1.5  # m: a higher step is no better
STRIP = 0.5  # m between candidate cuts
CLEARANCE = 0.3  # m between a cut and the outline's corners, so that it leaves no slivers


def split(outline: shapely.Geometry, xyz: Floats, given: bool) -> list[shapely.Geometry]:
    """Pieces that fill the outline, cut square to its sides at height steps where there are any."""
    if outline.area <= (TOO_LARGE if given else LARGE) or len(xyz) < 100:
        return [outline]
    corners = shapely.get_coordinates(outline)
    directions = main_directions(segments_of(outline))
    merit, axis, place = max(
        (
            _best_cut(xyz, corners, angle, outline.area)
            for angle in np.append(directions, directions + np.pi / 2)
        ),
        key=lambda cut: cut[0],
    )
    if merit == -np.inf or (merit < CLEAR and outline.area <= TOO_LARGE):
        return [outline]
    far = 2 * np.abs(corners).max() + abs(place)
    half = shapely.Polygon(
        np.array([[place, -far], [place + 2 * far, -far], [place + 2 * far, far], [place, far]]) @ axis
    )
    pieces = shapely.get_parts([outline.intersection(half), outline.difference(half)])
    return [
        part
        for piece in pieces[shapely.area(pieces) > 0]
        for part in split(piece, xyz[shapely.contains_xy(piece, xyz[:, 0], xyz[:, 1])], given)
    ]


def _best_cut(xyz: Floats, corners: Floats, angle: float, area: float) -> tuple[float, Floats, float]:
    """The merit, the axes and the place along the first of the best cut across that axis."""
    axis = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    turned, strip = xyz[:, :2] @ axis.T, max(STRIP, 1.5 * np.sqrt(area / len(xyz)))
    cells = ((turned - turned.min(axis=0)) / [strip, 2 * strip]).astype(np.int64)
    tops = np.full(cells.max(axis=0) + 1, np.nan)
    np.fmax.at(tops, tuple(cells.T), xyz[:, 2])
    if len(tops) < 6:
        return -np.inf, axis, 0.0
    jumps = np.minimum(np.abs(tops[2:] - tops[:-2]) - strip, FULL_STEP).clip(0) / FULL_STEP
    widths = np.isfinite(jumps).sum(axis=1)
    places = turned[:, 0].min() + strip * (np.arange(len(jumps)) + 1.5)
    merits = np.nansum(jumps, axis=1) / (widths + 2) + 0.5 - widths * 2 * strip / np.sqrt(area)
    before = np.cumsum(np.bincount(cells[:, 0]))[1:-1] / len(xyz)
    clear = np.abs(places[:, None] - np.unique((corners @ axis[0]).round(1))).min(axis=1) > CLEARANCE
    merits = np.where((np.abs(before - 0.5) < 0.3), merits - ~clear, -np.inf)
    return float(merits.max()), axis, float(places[merits.argmax()])
