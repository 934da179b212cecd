"""The first page's two pictures: the scan from above as an orthoimage, and the model by z-buffer rendering."""

from collections.abc import Iterator

import numpy as np
import shapely
from PIL import Image
from reportlab.graphics import shapes
from reportlab.lib.colors import HexColor
from scipy import ndimage
from scipy.interpolate import LinearNDInterpolator

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.axes import east_and_north
from pcroof.core.cloud import Cloud
from pcroof.geometry.boxes import square_keys
from pcroof.measures.faces import height_on, plan_axes
from pcroof.report.pdf.sheet import FOOT_STRIP, Sheet
from pcroof.solid.shell import GROUND, ROOF, triangulated

PIXELS_PER_POINT = 2.5  # 180 dpi
MAX_SAMPLES = 250  # points along the picture's width, at most, that are interpolated
MIN_POINTS = 50  # fewer make no picture
OUTLINE = HexColor("#ffd21f")
BACKGROUND, ROOF_COLOUR, WALL_COLOUR = (241, 243, 246), (186, 104, 78), (236, 231, 220)
OBSTRUCTION_COLOUR, PANEL_COLOUR = (165, 165, 170), (40, 72, 130)
VIEW_ELEVATION, VIEW_TURN = np.radians(36), np.radians(32)  # the camera stands above a corner of the building
SUPERSAMPLING = 2


def draw_scan(sheet: Sheet, scan: Cloud) -> None:
    """Fill a sheet with the scan's surface under the faces' outlines: in its colours, or else as a shaded relief."""
    xyz, colours = scan.xyz, np.empty((len(scan), 0)) if scan.colours is None else scan.colours
    width, height = sheet.drawing.width, sheet.drawing.height - FOOT_STRIP
    occupied = len(np.unique(square_keys(xyz, 2.0))) * 4.0
    cell = max(np.sqrt(occupied / len(xyz)), width / sheet.scale / MAX_SAMPLES)
    order = np.lexsort((xyz[:, 0], xyz[:, 1], -xyz[:, 2]))
    top = order[np.unique(square_keys(xyz[order], cell), return_index=True)[1]]
    places, step = sheet.on_paper(xyz[top]), 1 / PIXELS_PER_POINT
    x, y = np.meshgrid(np.arange(step / 2, width, step), FOOT_STRIP + np.arange(step / 2, height, step)[::-1])
    surface = LinearNDInterpolator(places, np.column_stack([xyz[top, 2], colours[top]]), xyz[top, 2].min())(
        x, y
    )
    blur = cell * sheet.scale / step  # pixels between points
    down, right = np.gradient(ndimage.gaussian_filter(surface[..., 0], blur / 3), step / sheet.scale)
    light = ((0.5 * right + 0.5 * down + 0.7) / np.sqrt(1 + right**2 + down**2)).clip(0)[..., None]
    if scan.colours is not None:
        pixels = surface[..., 1:] * (0.85 + 0.25 * light)
    else:
        low, high = np.quantile(xyz[top, 2], [0.02, 0.98])
        level = ((surface[..., :1] - low) / max(high - low, 1)).clip(0, 1)
        pixels = ((1 - level) * [150, 165, 160] + level * [215, 222, 235]) * (0.4 + 0.7 * light)
    bare = np.ones(x.shape, bool)
    columns, rows = (
        (places[:, 0] / step).astype(int),
        ((FOOT_STRIP + height - places[:, 1]) / step).astype(int),
    )
    seen = (columns >= 0) & (columns < x.shape[1]) & (rows >= 0) & (rows < x.shape[0])
    bare[rows[seen], columns[seen]] = False
    pixels[ndimage.distance_transform_edt(bare) > 3 * blur] = BACKGROUND
    sheet.drawing.add(shapes.Image(0, FOOT_STRIP, width, height, _image(pixels)))
    for plan in sheet.plans:
        sheet.polygon(plan, None, OUTLINE, 0.8)


def model_view(building: Building, width: float, height: float) -> Image.Image:
    """Render the building from above one corner, with its obstructions and panels, to fill so many points."""
    triangles, colours = zip(*_surfaces(building))
    owners = np.repeat(np.arange(len(triangles)), [len(own) for own in triangles])
    corners = np.vstack(triangles)
    corners = (corners - corners[0, 0]) @ _camera(building).T
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals *= np.sign(normals[:, 2:]) / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12)
    shaded = np.array(colours)[owners] * (0.55 + 0.5 * (normals @ [-0.55, 0.6, 0.58]).clip(0))[:, None]
    size = np.rint(np.array([width, height]) * PIXELS_PER_POINT).astype(int) * SUPERSAMPLING
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    corners = (corners - (low + high) / 2) * 0.88 * (size / (high - low)[:2]).min() + [*size / 2, 0]
    shown = _z_buffer(corners, size)[::-1]
    pixels, surface = np.vstack([shaded, BACKGROUND])[shown].astype(np.float32), np.append(owners, -1)[shown]
    edges = ndimage.maximum_filter(surface, 3) != ndimage.minimum_filter(surface, 3)
    pixels[edges] = (55, 55, 62)
    return _image(pixels).reduce(SUPERSAMPLING)


def _camera(building: Building) -> Floats:
    """Return the rows right, up and towards the viewer, who faces the panels or else the largest face."""
    to_map = np.eye(3)
    to_map[:2, :2] = np.transpose([east_and_north(x, y, building._frame.axes) for x, y in np.eye(2)])
    front = plan_axes(building.faces[0])[0]
    if building.panels:
        most = np.bincount(
            [panel.face for panel in building.panels], [panel.energy for panel in building.panels]
        ).argmax()
        front = next(panel.normal[:2] for panel in building.panels if panel.face == most)
    angle = np.arctan2(*(to_map[:2, :2] @ front)[::-1]) + VIEW_TURN
    towards = np.append(
        np.cos(VIEW_ELEVATION) * np.array([np.cos(angle), np.sin(angle)]), np.sin(VIEW_ELEVATION)
    )
    right = np.array([-np.sin(angle), np.cos(angle), 0])
    return np.array([right, np.cross(towards, right), towards]) @ to_map


def _surfaces(building: Building) -> Iterator[tuple[Floats, tuple[int, int, int]]]:
    """Yield the (t, 3, 3) triangles and the colour of each flat surface to draw."""
    detailed = max(building.solids, default="") >= "2"
    for solid in building.finest_solids if detailed else ():
        triangles, surfaces = solid.triangles()
        for number, kind in enumerate(solid.kinds):
            if kind != GROUND:
                yield (
                    solid.vertices[triangles[surfaces == number]],
                    ROOF_COLOUR if kind == ROOF else WALL_COLOUR,
                )
    for face in () if detailed else building.faces:
        yield np.vstack(face.rings)[triangulated(face.rings)], ROOF_COLOUR
    halves = [[0, 1, 2], [0, 2, 3]]
    for panel in building.panels:
        yield panel.corners[halves], PANEL_COLOUR
    for one in building.obstructions:
        feet = [
            shapely.get_coordinates(ring, include_z=True)[:-1]
            for ring in shapely.get_rings(one.outline.simplify(0.01))
        ]
        tops = [ring + np.array([0, 0, one.height]) for ring in feet]
        if one.height > np.ptp(
            feet[0][:, 2]
        ):  # a chimney's top is level, and that of panels follows the roof
            level = height_on(building.faces[one.face], feet[0][:, :2].mean(axis=0)) + one.height
            tops = [np.column_stack([ring[:, :2], np.full(len(ring), level)]) for ring in feet]
        yield np.vstack(tops)[triangulated(tops)], OBSTRUCTION_COLOUR
        for foot, top in zip(feet, tops):
            for k in range(len(foot)):
                yield np.array([foot[k - 1], foot[k], top[k], top[k - 1]])[halves], OBSTRUCTION_COLOUR


def _z_buffer(triangles: Floats, size: np.ndarray) -> np.ndarray:
    """Return the nearest of (t, 3, 3) triangles at each pixel of a (width, height) picture, or -1. Nearer is higher z."""
    depth, shown = np.full(size[::-1], -np.inf), np.full(size[::-1], -1, np.int32)
    for number, (a, b, c) in enumerate(triangles):
        u, v = b - a, c - a
        if abs(area := u[0] * v[1] - u[1] * v[0]) < 1e-6:
            continue
        (x0, y0, _), (x1, y1, _) = (
            np.min([a, b, c], axis=0).astype(int),
            np.max([a, b, c], axis=0).astype(int) + 1,
        )
        x, y, window = np.arange(x0, x1) - a[0], np.arange(y0, y1)[:, None] - a[1], np.s_[y0:y1, x0:x1]
        s, t = (x * v[1] - y * v[0]) / area, (y * u[0] - x * u[1]) / area
        z = a[2] + s * u[2] + t * v[2]
        nearer = (s >= -1e-9) & (t >= -1e-9) & (s + t <= 1 + 1e-9) & (z > depth[window])
        depth[window][nearer], shown[window][nearer] = z[nearer], number
    return shown


def _image(pixels: Floats) -> Image.Image:
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
