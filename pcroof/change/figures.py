"""The figures of an update: how a kept building fits the new scan, and by how much a changed one differs."""

from dataclasses import replace

import numpy as np

from pcroof.building.result import Building, PointResults
from pcroof.change.result import CHANGED, UNCHANGED
from pcroof.change.roof_image import has_roof_shape, roof_image
from pcroof.core.arrays import Floats, Ints
from pcroof.solid.distance import nearest_distances

PIXEL = 0.1  # m: points are given to faces to within this


def with_fit(building: Building, xyz: Floats, rows: Ints) -> Building:
    """Measure a kept building's faces against its (n, 3) new roof points, which have these `rows` in the input.

    The building's own figures are measured too if it is unchanged and the earlier model recorded none.
    """
    if not building.faces or not len(xyz):
        return building
    assert building.footprint is not None
    (roof,), (above, face_of) = building.roofs, roof_image(building, PIXEL).above(xyz)
    counts, squares = (np.bincount(face_of + 1, own, len(roof.faces) + 1)[1:] for own in (None, above**2))
    faces = tuple(
        replace(face, count=count, rms=float(np.sqrt(square / count) * face.normal[2])) if count else face
        for face, count, square in zip(roof.faces, counts.tolist(), squares)
    )
    if building.rmse is None and building.change == UNCHANGED:
        apart, (median, upper) = (
            nearest_distances(building.finest_solids, xyz),
            np.quantile(xyz[:, 2], [0.5, 0.7]),
        )
        building = replace(
            building,
            rmse=float(np.sqrt(np.mean(apart[np.isfinite(apart)] ** 2))),
            roof_height_50p=float(median),
            roof_height_70p=float(upper),
            point_count=len(xyz),
            point_density=len(xyz) / building.footprint.area,
        )
    points = PointResults(rows, xyz, face_of, *np.zeros((2, len(xyz))))
    return replace(building, roofs=(replace(roof, faces=faces),), _points=points)


def as_changed(building: Building, earlier: Building) -> Building:
    """Give a building that was modelled anew its earlier attributes, and its change in height and in area."""
    given = {name: value for name, value in building.attributes.items() if value is not None}
    attributes, rise, growth = {**earlier.attributes, **given}, None, None
    if building.ridge_height is not None and earlier.ridge_height is not None:
        # An agency's block has no ridge: its top stands for the whole roof, as the 70th percentile does.
        is_block = not has_roof_shape(earlier) and earlier.roof_height_70p is None
        rise = ((is_block and building.roof_height_70p) or building.ridge_height) - earlier.ridge_height
    if building.footprint is not None and earlier.footprint is not None:
        growth = building.footprint.area - earlier.footprint.area
    if "measuredHeight" in attributes:  # CityGML's standard attribute, which no longer holds
        attributes["measuredHeight"] = None
    return replace(building, attributes=attributes, change=CHANGED, height_change=rise, area_change=growth)
