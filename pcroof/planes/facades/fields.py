"""The Blake-Zisserman edge and crease fields on each facade, projected along its own normal, and its planes."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.settings import Settings
from pcroof.planes.facades.detection import facade_labels
from pcroof.planes.facades.facade import Facade, thickest
from pcroof.planes.plane import Plane
from pcroof.planes.view import surface_fields, view_of
from pcroof.surface.moments import fit_labels
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import Sampling
from pcroof.surface.triangulation import triangulate

RELIEF = 3.0  # m before, behind and beside a facade within which its bays and recesses lie
RADAR_THICKNESS = 0.1  # m: laser scans have thinner facades, and only they can show a facade's smaller planes
FACING = 0.9  # the cosine between a plane's normal and a facade's, for the plane to be part of that facade


@dataclass(frozen=True, eq=False)
class FacadePlanes:
    """The `planes`, largest first, and for each point its plane or −1 (`labels`), 1 − s (`edge`) and 1 − z (`crease`)."""

    labels: Ints
    planes: tuple[Plane, ...]
    edge: Floats
    crease: Floats


def facade_planes(xyz: Floats, origin: Floats, facades: list[Facade], settings: Settings) -> FacadePlanes:
    """Segment the facades of the (n, 3) points `xyz + origin`.

    In a radar cloud each facade is one vertical plane. In a laser scan it is segmented like a roof.
    """
    facade_of, labels, planes = facade_labels(facades, len(xyz)), np.full(len(xyz), -1), list[Plane]()
    edge, crease = np.zeros((2, len(xyz)))
    coarse, by_x = (
        settings.radar or thickest(facades) >= RADAR_THICKNESS,
        np.argsort(xyz[:, 0], kind="stable"),
    )
    sorted_x = xyz[by_x, 0]
    for number, facade in enumerate(facades):
        first, last = np.searchsorted(sorted_x, np.sort(facade.ends[:, 0]) + np.array([-2, 2]) * RELIEF)
        t, d = facade.coordinates(xyz[rows := by_x[first:last]])
        near = (np.abs(t - facade.length / 2) < facade.length / 2 + RELIEF * coarse) & (np.abs(d) < RELIEF)
        # A radar facade is seen together with the nearby facades, since a step or a bend is where one meets another.
        near &= facade_of[rows] >= 0 if coarse else (facade_of[rows] < 0) & (labels[rows] < 0)
        near |= facade_of[rows] == number
        rows, seen = rows[near], np.column_stack([t, xyz[rows, 2], d])[near]
        own, found = facade_of[rows] == number, list[tuple[Ints, Plane]]()
        if not lack_of_area(seen):
            if coarse:
                edges, creases, _ = surface_fields(triangulate(seen, sampling_of(facade, settings)), settings)
                edge[rows[own]], crease[rows[own]] = edges[own], creases[own]
            else:
                view = view_of(seen, settings)
                edge[rows], crease[rows] = view.edge, view.crease
                found = _parts(xyz, origin, facade, rows, seen, view.labels, view.areas)
        for members, plane in found or [(facade.rows, _whole(xyz, origin, facade))]:
            labels[members] = len(planes)
            planes.append(plane)
    order = np.argsort([-plane.count for plane in planes], kind="stable")
    return FacadePlanes(
        np.append(np.argsort(order), -1)[labels], tuple(planes[row] for row in order), edge, crease
    )


def sampling_of(facade: Facade, settings: Settings) -> Sampling:
    """Return the spacing of a facade's points within its plane, and their noise across it, unless those are given."""
    spacing = float(np.sqrt(facade.area / len(facade.rows)))
    return Sampling(settings.spacing or spacing, settings.noise or facade.thickness)


def unfolded(xyz: Floats, facades: list[Facade]) -> Floats:
    """Lay the facades' points out flat, in rows, for a picture. Return (n, 3), with NaN for the other points."""
    result, x, y, tallest = np.full(xyz.shape, np.nan), 0.0, 0.0, 0.0
    width = np.sqrt(
        sum((facade.length + RELIEF) * (facade.top - facade.bottom + RELIEF) for facade in facades)
    )
    for facade in sorted(facades, key=lambda facade: facade.bottom - facade.top):
        if x > width:
            x, y, tallest = 0.0, y + tallest + RELIEF, 0.0
        t, d = facade.coordinates(xyz[facade.rows])
        result[facade.rows] = np.column_stack([t + x, xyz[facade.rows, 2] - facade.bottom + y, d])
        x, tallest = x + facade.length + RELIEF, max(tallest, facade.top - facade.bottom)
    return result


def _whole(xyz: Floats, origin: Floats, facade: Facade) -> Plane:
    rms = float(np.sqrt(np.mean(facade.coordinates(xyz[facade.rows])[1] ** 2)))
    return Plane(
        np.append(facade.normal, 0),
        xyz[facade.rows].mean(axis=0) + origin,
        facade.area,
        rms,
        len(facade.rows),
    )


def _parts(
    xyz: Floats, origin: Floats, facade: Facade, rows: Ints, seen: Floats, labels: Ints, areas: Floats
) -> list[tuple[Ints, Plane]]:
    """Return the rows and the plane of each label of the projected points `seen` that faces the facade's way."""
    axes, parts = np.array([[*facade.along, 0], [0, 0, 1], [*facade.normal, 0]]), []
    for label, (equation, error, count) in enumerate(zip(*fit_labels(seen, labels))):
        if equation[2] > FACING:
            members, area = rows[labels == label], float(areas[labels == label].sum() / equation[2])
            centroid, rms = xyz[members].mean(axis=0) + origin, float(np.sqrt(error / count))
            parts.append((members, Plane(equation[:3] @ axes, centroid, area, rms, int(count))))
    return parts
