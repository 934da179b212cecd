"""Obstructions on a roof, found as connected components of the scan's points above the model's faces.

Classes are not used, as providers disagree on whether a chimney is building. Tall things are points well above the
noise, less those that belong to a tree or to the house next door. Panels that are already there stand only a
decimetre high, so they are sought apart, as a second level in a face's smoothed residuals (Otsu's threshold).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.geometry.components import components
from pcroof.measures.faces import height_on, plan_axes
from pcroof.measures.result import Obstruction
from pcroof.roof.result import Face, Roof
from pcroof.surface.neighbours import Search

VOXEL = 0.12  # m; denser clouds are thinned to one point in each cube of this side
MIN_RISE, SIGMAS = 0.2, 4.0  # a tall point is this many metres above its face, and this many times the noise
MAX_GAP = 4.0  # m; what has no point lower than this above the roof is a bird, a wire or a bough
RIM = 0.4  # m from a face's edge, within which lie walls, parapets, gutters and the error of the outline
LINK = 2.0  # point spacings in plan between neighbours in one object
FLATTEN = 0.25  # heights count this much in that distance, as a chimney's sides give few points
OVERREACH = 1.5  # m beyond the outline; a chimney on a party wall reaches less far, and a tree further
SEE_THROUGH = 0.3  # roof points under an object for each of its own, from which it is foliage
GREENER = 0.1  # excess green index, (2G − R − B) / (R + G + B), by which foliage exceeds the roof
MIN_AREA = 0.05  # m² that an object's points must stand for, about a vent
MAX_CHIMNEY = 2.0  # m across
FILLED = 0.7  # share of their rectangle that an object's points must stand for, to be outlined by it
MIN_STANDOFF = 0.07  # m from a roof to the top of its panels; sag and tiles stay below
# The two levels must be this many of their own standard deviations apart. Cutting noise in two gives 2.7, and a
# tilted plane 3.5.
BIMODAL = 3.8
MIN_ARRAY = 1.5  # m², about one panel


@dataclass(frozen=True)
class _Points:
    """The scan around a roof, in metres.

    face: the face under each point, or the nearest one if the point is not `inside` the outline.
    rise: each point's distance above that face's plane.
    """

    xyz: Floats
    passed: Bools
    green: Floats
    face: Ints
    inside: Bools
    rise: Floats


def find_obstructions(roofs: Sequence[Roof], scan: Cloud) -> tuple[Obstruction, ...]:
    """Return what stands on a building's roofs, largest first.

    `scan` must reach a few metres beyond them, to show where a branch comes from.
    """
    faces = [face for roof in roofs for face in roof.faces]
    plans = np.array(
        [shapely.Polygon(face.rings[0][:, :2], [ring[:, :2] for ring in face.rings[1:]]) for face in faces]
    )
    outline = shapely.union_all([roof.outline for roof in roofs])
    faces = _without_chimney_tops(roofs, faces, plans)
    points = _over_faces(faces, plans, scan)
    if points is None:
        return ()
    near = points.inside & (np.abs(points.rise) < 2 * MIN_RISE)
    if not near.any():
        return ()
    noise = 1.4826 * np.median(np.abs(points.rise[near]))
    tall = max(MIN_RISE, SIGMAS * noise)
    spacing = float(np.sqrt(outline.area / (points.inside & (points.rise > -2 * tall)).sum()))
    on_roof = points.inside & (np.abs(points.rise) < 1.5 * tall)
    arrays = [
        _obstruction(points, rows, faces, plans, spacing, outline, height)
        for rows, height in _panel_arrays(points, on_roof, plans, spacing)
    ]
    objects = [
        _obstruction(points, rows, faces, plans, spacing, outline)
        for rows in _tall_objects(points, tall, faces, plans, outline, spacing)
    ]
    covered = shapely.union_all([one.outline for one in arrays if one])
    found = [
        one for one in objects if one and not (one.height < 2 * tall and covered.intersects(one.outline))
    ]
    return tuple(sorted([*filter(None, arrays), *found], key=lambda one: -one.area))


def _without_chimney_tops(roofs: Sequence[Roof], faces: list[Face], plans: np.ndarray) -> list[Face]:
    """Replace each small face that steps down to all its neighbours by the largest of them."""
    faces, first = list(faces), 0
    for roof in roofs:
        for number, face in enumerate(roof.faces):
            if face.area > MAX_CHIMNEY**2 / 2:
                continue
            sides = [roof.boundaries[side] for side in face.junctions[0]]
            sides = [side for side in sides if side.kind != "outer"]
            if sides and all(
                side.form == "step"
                and np.allclose(height_on(face, side.line[:, :2]), side.line[:, 2], 0, 0.02)
                for side in sides
            ):
                below = {other for side in sides for other in side.faces} - {number}
                faces[first + number] = roof.faces[max(below, key=lambda other: plans[first + other].area)]
        first += len(roof.faces)
    return faces


def _over_faces(faces: Sequence[Face], plans: np.ndarray, scan: Cloud) -> _Points | None:
    """Thin the scan, and measure it against the faces. Return None if no point lies over them."""
    xyz = scan.xyz
    lowest = min(face.rings[0][:, 2].min() for face in faces)
    rows = np.flatnonzero(xyz[:, 2] > lowest - 2 * MIN_RISE)
    if not len(rows):
        return None
    rows = rows[np.lexsort(xyz[rows].T[::-1])]
    cubes = np.floor((xyz[rows] - xyz[rows].min(axis=0)) / VOXEL).astype(np.int64)
    rows = rows[np.sort(np.unique(cubes @ [1 << 40, 1 << 20, 1], return_index=True)[1])]
    xyz, face = xyz[rows], np.full(len(rows), -1)
    for number, plan in enumerate(plans):
        start, end = np.searchsorted(xyz[:, 0], plan.bounds[::2])
        face[start:end][shapely.contains_xy(plan, xyz[start:end, 0], xyz[start:end, 1])] = number
    if not (inside := face >= 0).any():
        return None
    if not inside.all():
        face[~inside] = face[inside][Search(xyz[inside, :2]).query(xyz[~inside, :2])[1][:, 0]]
    corners, normals = np.array([[one.rings[0][0], one.normal] for one in faces])[face].transpose(1, 0, 2)
    rgb = np.zeros((len(rows), 3)) if scan.colours is None else scan.colours[rows].astype(float)
    green = rgb @ [-1, 2, -1] / np.maximum(rgb.sum(axis=1), 1)
    return _Points(xyz, scan.passed[rows], green, face, inside, ((xyz - corners) * normals).sum(axis=1))


def _tall_objects(
    points: _Points,
    tall: float,
    faces: Sequence[Face],
    plans: np.ndarray,
    outline: shapely.Geometry,
    spacing: float,
) -> Iterator[Ints]:
    """Yield the rows of each solid object that rises over `tall` metres above the roof."""
    raised = points.rise > tall
    raised[raised] = ~_against_a_step(points, np.flatnonzero(raised), tall, faces, plans)
    if not (raised & points.inside).any():
        return
    roof = points.inside & (np.abs(points.rise) <= tall)
    link, inner, outer = LINK * spacing, outline.buffer(-RIM), outline.buffer(OVERREACH)
    solid: list[Ints] = []
    foliage = [np.empty(0, np.int64)]
    for rows in _clusters(points.xyz * [1, 1, FLATTEN], np.flatnonzero(raised), link):
        xy = points.xyz[rows, :2]
        if not shapely.contains_xy(outer, *xy.T).all() or points.rise[rows].min() > MAX_GAP:
            foliage.append(rows)
            continue
        # A chimney may stand at the edge. What is long or low there is a parapet or a gutter.
        is_chimney = np.ptp(xy, axis=0).max() < MAX_CHIMNEY and points.rise[rows].max() > 3 * tall
        own = rows[points.inside[rows] if is_chimney else shapely.contains_xy(inner, *xy.T)]
        if len(own) < max(2, MIN_AREA / spacing**2):
            continue
        (foliage if _is_foliage(points, own, roof, spacing) else solid).append(own)
    # A crown sheds scraps of a few points, too small to be judged by themselves.
    crowns = shapely.multipoints(points.xyz[np.concatenate(foliage)[:, None], [0, 1]].reshape(-1, 2))
    for rows in solid:
        scrap = np.ptp(points.xyz[rows, :2], axis=0).max() < MAX_CHIMNEY
        if not (scrap and shapely.dwithin(crowns, shapely.multipoints(points.xyz[rows, :2]), 1.5 * link)):
            yield rows


def _against_a_step(
    points: _Points, rows: Ints, tall: float, faces: Sequence[Face], plans: np.ndarray
) -> Bools:
    """Mark the rows that lie no higher than a face within RIM of them. They are its wall or its overhang."""
    spots = shapely.points(points.xyz[rows, :2])
    spot, face = shapely.STRtree(plans).query(spots, "dwithin", RIM)
    other = face != points.face[rows[spot]]
    spot, face = spot[other], face[other]
    nearest = shapely.get_coordinates(shapely.shortest_line(spots[spot], plans[face]))[1::2]
    explained = np.zeros(len(rows), bool)
    for number in np.unique(face):
        own = face == number
        explained[spot[own]] |= points.xyz[rows[spot[own]], 2] < height_on(faces[number], nearest[own]) + tall
    return explained


def _is_foliage(points: _Points, rows: Ints, roof: Bools, spacing: float) -> bool:
    """Whether pulses went on through these points, or the roof shows between them, or they are green."""
    if points.passed[rows].mean() > 2 / 3:  # the rim of a chimney splits pulses too, but its top does not
        return True
    if roof.any() and points.green[rows].mean() > max(points.green[roof].mean(), 0) + GREENER:
        return True
    cover = _cover(points.xyz[rows, :2], spacing).buffer(-spacing)
    return bool(shapely.contains_xy(cover, *points.xyz[roof, :2].T).sum() > SEE_THROUGH * len(rows))


def _panel_arrays(
    points: _Points, on_roof: Bools, plans: np.ndarray, spacing: float
) -> Iterator[tuple[Ints, float]]:
    """Yield the rows of each flat patch that lies a little above the rest of its face, and its distance from it."""
    count = int(np.clip(MIN_ARRAY / 2 / spacing**2, 6, 16))  # points that are averaged
    for number, plan in enumerate(plans):
        rows = (
            np.flatnonzero(on_roof & (points.face == number))
            if plan.area > 4 * MIN_ARRAY
            else np.empty(0, int)
        )
        if len(rows) < 4 * count:
            continue
        xy, rise = points.xyz[rows, :2], points.rise[rows]
        smooth = (rise + rise[Search(xy).nearest(count - 1)].sum(axis=1)) / count
        upper = smooth > _otsu_threshold(smooth)
        if upper.all() or not upper.any():
            continue
        levels = np.array([np.median(smooth[~upper]), np.median(smooth[upper])])
        step, spread = levels[1] - levels[0], np.sqrt(np.mean((smooth - levels[upper.astype(int)]) ** 2))
        if step < max(MIN_STANDOFF, BIMODAL * spread):
            continue
        rim = ~shapely.contains_xy(plan.buffer(-RIM), *xy.T)
        for own in _clusters(xy, np.flatnonzero(upper), LINK * spacing):
            # Panels lie inside their face. A level that runs out to its edges is the roof itself, or a fault of fit.
            if len(own) >= max(MIN_ARRAY / spacing**2, count) and rim[own].mean() < rim.mean() / 2:
                yield rows[own[rise[own] >= min(levels.mean(), rise[own].max())]], float(step)


def _otsu_threshold(values: Floats) -> float:
    """Return the value that cuts these into the two classes with the greatest variance between them."""
    ordered = np.sort(values - values.mean())
    below = np.arange(1, len(ordered))
    between = np.cumsum(ordered)[:-1] ** 2 / (below * below[::-1])
    return float(ordered[between.argmax()] + values.mean())


def _clusters(coordinates: Floats, rows: Ints, link: float) -> list[Ints]:
    """Split the rows into the connected components of their k-NN graph, with no link longer than `link`."""
    near = Search(coordinates[rows]).query(coordinates[rows], min(12, len(rows)), link)[1]
    label = components(len(rows), np.nonzero(near >= 0)[0], near[near >= 0])[1]
    return np.split(rows[np.argsort(label, kind="stable")], np.cumsum(np.bincount(label))[:-1])


def _cover(xy: Floats, spacing: float) -> shapely.Geometry:
    """Return the area that these points stand for: a morphological closing, grown by half a spacing."""
    discs = shapely.buffer(shapely.points(xy), LINK * spacing, quad_segs=2)
    return shapely.union_all(discs).buffer((0.5 - LINK) * spacing, quad_segs=2)


def _obstruction(
    points: _Points,
    rows: Ints,
    faces: Sequence[Face],
    plans: np.ndarray,
    spacing: float,
    roof: shapely.Geometry,
    step: float | None = None,
) -> Obstruction | None:
    """Outline these points by a rectangle square to their face, or closely if they fill no rectangle."""
    number = faces.index(faces[int(np.bincount(points.face[rows]).argmax())])
    face, xyz = faces[number], points.xyz[rows]
    axes = plan_axes(face)
    local = (xyz[:, :2] - xyz[0, :2]) @ axes.T
    # The longer a side is, the nearer to it its outermost point lies.
    margin = np.minimum(spacing**2 / (np.ptp(local, axis=0)[::-1] + spacing), spacing / 3)
    shape = shapely.box(*local.min(axis=0) - margin, *local.max(axis=0) + margin)
    if shape.area > MAX_CHIMNEY**2 and len(rows) * spacing**2 < FILLED * shape.area:
        shape = _cover(local, spacing).simplify(spacing / 2)
    shape = shapely.transform(shape, lambda uv: uv @ axes + xyz[0, :2]).intersection(roof)
    shape = max(shapely.get_parts(shape), key=shapely.area, default=shape)
    if not shape.area:
        return None
    if step is None:
        # The first measure suits a level top, and the second one that follows the slope. Each overstates the other.
        middle = height_on(face, xyz[:, :2].mean(axis=0))
        above = np.quantile(xyz[:, 2] - height_on(face, xyz[:, :2]), 0.9)
        height = min(float(np.quantile(xyz[:, 2], 0.9) - middle), float(above))
    else:
        height = step / face.normal[2]
    # Across a ridge the outline folds down with the roof, which is the lowest of the planes under it.
    near = {faces[own] for own in np.flatnonzero(shapely.dwithin(plans, shape, spacing / 2)).tolist()} | {
        face
    }
    under = [own for own in near if not _at_another_level(face, own, xyz)]
    if len(under) > 1:
        shape = shapely.segmentize(shape, max(spacing, shape.length / 24))

    def on_roof(corners: Floats) -> Floats:
        return np.column_stack(
            [corners[:, :2], np.min([height_on(own, corners[:, :2]) for own in under], axis=0)]
        )

    draped = shapely.transform(shapely.force_3d(shapely.orient_polygons(shape)), on_roof, include_z=True)
    return Obstruction(number, draped, float(height))


def _at_another_level(face: Face, other: Face, xyz: Floats) -> bool:
    """Whether two faces' planes stay apart under all these points, as they do at a step."""
    return bool(np.abs(height_on(face, xyz[:, :2]) - height_on(other, xyz[:, :2])).min() > RIM)
