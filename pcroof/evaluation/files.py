"""The comparison behind `pcroof evaluate`: it recognises what two files hold, and picks the metrics to suit."""

from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.evaluation.metrics import Figures, distance_metrics, label_metrics, mask_metrics, polygon_metrics
from pcroof.filter.roof_points import filter_roof
from pcroof.footprints.areas import areas_of
from pcroof.readers.city.reader import is_city_model, open_city_model
from pcroof.readers.clouds import read_cloud
from pcroof.readers.heads import file_head
from pcroof.readers.las.reader import extra_dimensions
from pcroof.readers.reading import Reading
from pcroof.readers.vector.footprints import SIGNATURES, lots_of, read_footprints
from pcroof.solid.distance import nearest_distances
from pcroof.surface.points import distinct, require_area
from pcroof.surface.sampling import measure

SAME_POINT = 0.002  # m: points of two files that are closer than this are the same point
BUILDING_CLASS = 6


def compare_files(found: Path, reference: Path, reading: Reading) -> dict[str, Figures]:
    """Compare two footprint files, two clouds, or a city model and a cloud.

    Returns the metrics by the title of their row. `reading` applies to whichever files are clouds.
    """
    kinds = _kind(found), _kind(reference)
    if kinds == ("footprints", "footprints"):
        return _footprints(found, reference)
    if kinds == ("model", "cloud"):
        cloud = read_cloud(reference, reading)
        marked = _roof(reference, cloud)
        chosen = filter_roof(cloud).mask if marked is None else marked[0]
        if not chosen.any():
            raise InputError(f"{reference}: it has no roof points to measure from")
        solids = [
            solid
            for building in open_city_model(found).buildings()
            for solid in building.transformed(lambda xyz: xyz * cloud.frame.scale).finest_solids
        ]
        return {"distances, m": distance_metrics(nearest_distances(solids, cloud.xyz[chosen]))}
    if kinds == ("cloud", "cloud"):
        return _points(found, reference, reading)
    raise InputError(
        f"{found}: {kinds[0]} cannot be held against {kinds[1]}; give two of a kind, or a model and a cloud"
    )


def _kind(path: Path) -> str:
    """Tell from its first bytes whether a file is a "model", "footprints" or a "cloud"."""
    if is_city_model(path):
        return "model"
    head = file_head(path)
    if head.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{"):
        return "footprints"
    return "footprints" if head.startswith(SIGNATURES) else "cloud"


def _footprints(found: Path, reference: Path) -> dict[str, Figures]:
    both = [read_footprints(path, None) for path in (found, reference)]
    # Shares of area are the same in any one projection, so the first file's serves, whatever its unit.
    crs = next((own.crs for own in both if own.crs is not None and not own.crs.is_geographic), both[0].crs)
    frame = Frame(crs, (1e5 if crs is not None and crs.is_geographic else 1.0, 1.0))
    first, second = (
        np.array([lot.area for lot in lots_of(own, frame) if lot.area is not None], object) for own in both
    )
    return dict(zip(("footprints, by area", "footprints, by object"), polygon_metrics(first, second)))


def _roof(path: Path, cloud: Cloud) -> tuple[Bools, Bools] | None:
    """Return masks of the points that a file marks as roof, and of those whose label is certain.

    Returns None if the file has neither a roof dimension nor a building class.
    """
    extra = extra_dimensions(path, ("true_roof", "roof"))
    marks = next(iter(extra.values())) if extra else (cloud.classes == BUILDING_CLASS) * 1
    return ((marks > 0) & cloud.usable, (marks >= 0) & cloud.usable) if extra or marks.any() else None


def _planes(path: Path, names: tuple[str, ...]) -> Ints | None:
    """Return a plane label for each point, unique across buildings, from the first of `names` that the file has."""
    extra = extra_dimensions(path, (*names, "building_id"))
    name = next((name for name in names if name in extra), None)
    if name is None:
        return None
    labels = extra[name].astype(np.int64)
    buildings = extra["building_id"].astype(np.int64) if name == "plane_id" and "building_id" in extra else 0
    return np.where(labels < 0, -1, labels + (buildings << 24))


def _points(found: Path, reference: Path, reading: Reading) -> dict[str, Figures]:
    """Compare the roof masks and plane labels of two clouds, whose points are paired by position."""
    own, other = read_cloud(found, reading), read_cloud(reference, reading)
    points = distinct(other)
    require_area(points.xyz, other)
    apart, twin = cKDTree(own.xyz[own.usable]).query(
        np.nan_to_num(other.xyz), distance_upper_bound=SAME_POINT
    )
    if own.usable.any() and np.isinf(apart).all():
        raise InputError(f"{found}: none of its points is in {reference}")

    def carried(values: np.ndarray, missing: int) -> np.ndarray:
        return np.append(values[own.usable], missing)[twin]

    rows, ones, spacing = {}, np.ones(len(other)), measure(points.xyz).spacing
    if (truth := _roof(reference, other)) is not None:
        mask = carried(extra_dimensions(found, ("roof",)).get("roof", np.ones(len(own))), 0) > 0
        rows["roof, by point"] = mask_metrics(mask & truth[1], truth[0], ones)
        shapes = (
            np.array(areas_of(other.xyz[chosen, :2], spacing)[0], object)
            for chosen in (mask & truth[1], truth[0])
        )
        rows["roof, by area"], rows["roof, by object"] = polygon_metrics(*map(shapely.make_valid, shapes))
    labels, true_labels = _planes(found, ("plane_id",)), _planes(reference, ("true_plane", "plane_id"))
    if labels is not None and true_labels is not None:
        pair = carried(labels, -1)[other.usable], true_labels[other.usable]
        rows["planes, by point"], by_object = label_metrics(*pair, ones[other.usable])
        rows["planes, by area"], rows["planes, by object"] = (
            label_metrics(*pair, _areas(other.xyz[other.usable], spacing))[0],
            by_object,
        )
    if not rows:
        raise InputError(
            f"{reference}: it marks nothing to compare; it needs true_roof, roof, class 6, true_plane or plane_id"
        )
    return rows


def _areas(xyz: Floats, spacing: float) -> Floats:
    """Return the m² in plan that each point stands for: an equal share of its cell, three spacings wide."""
    _, cell, counts = np.unique(
        xyz[:, :2] // (3 * spacing) @ np.array([1, 1j]), return_inverse=True, return_counts=True
    )
    return (3 * spacing) ** 2 / counts[cell]
