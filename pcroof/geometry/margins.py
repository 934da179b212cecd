"""Offsetting each side of a polygon by its own width, with mitred corners, to make the strips under eaves."""

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints

MITRE = 0.35  # the sine of a turn from which two margins meet in a corner
ALIKE = 0.2  # m between the widths of margins in line, within which one runs into the other


def sides_of(area: shapely.Geometry) -> Floats:
    """(s, 2, 2) the sides of a polygon or multipolygon, ring by ring."""
    corners, ring = _corners(area)
    return np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]


def along_and_out(side: Floats, xy: Floats) -> tuple[Floats, Floats]:
    """How far (n, 2) places lie along a (2, 2) side, as a share of it, and how many metres to its right."""
    vector = complex(*(side[1] - side[0]))
    places = (xy[:, 0] - side[0, 0] + 1j * (xy[:, 1] - side[0, 1])) / vector
    return places.real, -places.imag * abs(vector)


def margins(area: shapely.Geometry, widths: Floats) -> np.ndarray:
    """A polygon for each of `sides_of(area)` that has a width: to its right, or to its left if that is negative."""
    start, end = (sides_of(area) @ np.array([1, 1j])).T
    ring = _corners(area)[1]
    ring = ring[1:][ring[:-1] == ring[1:]]
    after = np.where(np.append(ring[1:], -1) == ring, np.arange(len(ring)) + 1, np.searchsorted(ring, ring))
    along = (end - start) / np.abs(end - start)
    square, turn = -1j * along * widths, along[after] / along
    mitred = np.abs(turn.imag) > MITRE
    corner = (along * widths[after] - along[after] * widths) / np.where(mitred, turn.imag, 1)
    joined = (np.abs(widths - widths[after]) < ALIKE) & (widths * widths[after] > 0) & (turn.real > 0)
    shared, ends = np.where(mitred, corner, (square + square[after]) / 2), np.empty((2, len(ring)), complex)
    ends[0] = np.where(mitred | joined, shared, square)
    ends[1, after] = np.where(mitred | joined, shared, square[after])
    corners = np.column_stack([start, end, end + ends[0], start + ends[1]])[widths != 0]
    return shapely.convex_hull(shapely.multipoints(np.stack([corners.real, corners.imag], axis=-1)))


def _corners(area: shapely.Geometry) -> tuple[Floats, Ints]:
    return shapely.get_coordinates(shapely.get_rings(shapely.get_parts(area)), return_index=True)
