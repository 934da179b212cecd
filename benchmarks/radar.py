"""Accuracy, time and memory of `--radar`, on simulated tomographic clouds of city quarters.

python benchmarks/radar.py [CONDITION...]    accuracy under each condition, or under those named
python benchmarks/radar.py --million         time and peak memory for a million points, on one core

The buildings are prisms on a grid. Scatterers are a Poisson process on the facades that face the radar, on the roofs and
on the ground, less those in shadow. Each is then moved along the elevation axis, and a ghost is moved far.
"""

import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import laspy
import numpy as np
import pyproj
import shapely
from shapely import affinity

import pcroof

ORIGIN = np.array([500_000.0, 5_400_000.0, 100.0])
Prism = tuple[shapely.Polygon, float]  # a footprint and its height


@dataclass(frozen=True)
class Condition:
    """The acquisition and the quarter. Densities are scatterers per m² from one orbit, and lengths are in metres."""

    looks: tuple[float, ...] = (79.0, 281.0)
    incidence: float = 38.0
    noise: float = 0.8
    ghosts: float = 0.05
    facade: float = 0.4
    roof: float = 0.1
    ground: float = 0.03
    shapes: tuple[str, ...] = ("box", "L", "U", "T")
    size: float = 1.0
    heights: tuple[float, float] = (10.0, 70.0)
    plot: float = 85.0
    turn: float = 360.0  # degrees within which the buildings are turned at random
    slope: float = 0.0
    side: int = 5  # plots along each side of the quarter


USUAL = Condition()
CONDITIONS = {
    "two orbits": USUAL,
    "one orbit": replace(USUAL, looks=(281.0,)),
    "four looks": replace(USUAL, looks=(20.0, 110.0, 200.0, 290.0)),
    "noise 0.2 m": replace(USUAL, noise=0.2),
    "noise 2 m": replace(USUAL, noise=2.0),
    "incidence 22°": replace(USUAL, incidence=22.0),
    "incidence 55°": replace(USUAL, incidence=55.0),
    "20% ghosts": replace(USUAL, ghosts=0.2),
    "a quarter as dense": replace(USUAL, facade=0.1, roof=0.025, ground=0.008),
    "five times as dense": replace(USUAL, facade=2.0, roof=0.5, ground=0.15, side=3),
    "no roof points": replace(USUAL, roof=0.0),
    "no ground points": replace(USUAL, ground=0.0),
    "15% slope": replace(USUAL, slope=0.15),
    "courtyards": replace(USUAL, shapes=("courtyard",)),
    "round and oblique": replace(USUAL, shapes=("round", "triangle", "skewed")),
    "towers on podiums": replace(USUAL, shapes=("podium",)),
    "rows of mixed heights": replace(USUAL, shapes=("row",), side=4),
    "narrow streets": replace(USUAL, shapes=("box",), plot=52.0, turn=0.0, heights=(12.0, 30.0)),
    "houses": replace(
        USUAL, shapes=("box",), size=0.35, heights=(5.0, 9.0), plot=30.0, facade=1.0, roof=0.25
    ),
}


def prisms_of(shape: str, height: float, random: np.random.Generator) -> list[Prism]:
    """Return one building about the origin, as one prism or several that do not overlap."""
    x, y, wing = random.uniform(15, 22), random.uniform(9, 16), random.uniform(11, 15)
    box, large = shapely.box(-x, -y, x, y), shapely.box(-x - 4, -y - 9, x + 4, y + 9)
    inner = large.buffer(-wing, join_style="mitre")
    if shape == "podium":
        tower = shapely.box(-x - 4, -9, 0, 9)
        return [(large - tower, 12.0), (tower, 25.0 + height)]
    if shape == "row":
        heights = random.permutation([12.0, 20.0, 28.0])
        return [(shapely.box(18 * k - 27, -y, 18 * k - 9, y), heights[k]) for k in range(3)]
    plans = {
        "box": box,
        "L": large - shapely.box(wing - x - 4, wing - y - 9, 99, 99),
        "U": large - shapely.box(*inner.bounds[:3], 99),
        "T": shapely.box(-x, y - wing, x, y) | shapely.box(-wing / 2, -y - 12, wing / 2, y),
        "courtyard": large - inner,
        "round": shapely.Point(0, 0).buffer(x, quad_segs=8),
        "triangle": shapely.Polygon([(-x - 4, -y), (x + 4, -y), (0, y + 10)]),
        "skewed": affinity.skew(box, 25),
    }
    return [(plans[shape], height)]


def quarter(condition: Condition, random: np.random.Generator) -> list[Prism]:
    prisms = []
    for number, plot in enumerate(np.ndindex(condition.side, condition.side)):
        height, turn = np.exp(random.uniform(*np.log(condition.heights))), random.uniform(0, condition.turn)
        for plan, top in prisms_of(condition.shapes[number % len(condition.shapes)], height, random):
            plan = affinity.rotate(
                affinity.scale(plan, condition.size, condition.size, origin=(0, 0)), turn, (0, 0)
            )
            plan = affinity.rotate(affinity.translate(plan, *np.multiply(plot, condition.plot)), 25, (0, 0))
            prisms.append((shapely.orient_polygons(plan), top))
    return prisms


def scan(prisms: list[Prism], condition: Condition, look: float, random: np.random.Generator) -> np.ndarray:
    """Return the (n, 3) scatterers that one orbit sees. On a slope, each building stands level above its middle."""
    plans, tops = np.array([plan for plan, _ in prisms]), np.array([top for _, top in prisms])
    tops = tops + condition.slope * shapely.get_x(shapely.centroid(plans))
    tilt, away = (
        np.radians(condition.incidence),
        np.array([np.sin(np.radians(look)), np.cos(np.radians(look))]),
    )
    land = shapely.multipolygons(plans).convex_hull.buffer(25)
    parts = []
    for area, density, top in [
        (land, condition.ground, None),
        *zip(plans, [condition.roof] * len(plans), tops),
    ]:
        low, high = np.reshape(area.bounds, (2, 2))
        xy = random.uniform(low, high, (random.poisson(density * np.prod(high - low)), 2))
        xy = xy[shapely.contains_xy(area, *xy.T)]
        parts.append(
            np.column_stack([xy, condition.slope * xy[:, 0] if top is None else np.full(len(xy), top)])
        )
    for plan, top in zip(plans, tops):
        for ring in shapely.get_rings(plan):
            corners = shapely.get_coordinates(ring)
            for start, step in zip(corners, np.diff(corners, axis=0)):
                foot = condition.slope * min(start[0], start[0] + step[0])
                count = random.poisson(
                    condition.facade * max(step[0] * away[1] - step[1] * away[0], 0) * (top - foot)
                )
                xy = start + np.outer(random.random(count), step) - 0.01 * away
                z = random.uniform(foot, top, count)
                parts.append(np.column_stack([xy, z])[z >= condition.slope * xy[:, 0]])
    xyz = np.vstack(parts)
    reach = (tops.max() + 1 - xyz[:, 2]) * np.tan(tilt)
    rays = shapely.linestrings(np.stack([xyz[:, :2], xyz[:, :2] - np.outer(reach, away)], axis=1))
    point, prism = shapely.STRtree(plans).query(rays)
    point, prism = (rows[xyz[point, 2] < tops[prism]] for rows in (point, prism))
    ends = xyz[point, :2] - np.outer((tops[prism] - xyz[point, 2]) * np.tan(tilt), away)
    hidden = shapely.intersects(plans[prism], shapely.linestrings(np.stack([xyz[point, :2], ends], axis=1)))
    xyz = np.delete(xyz, point[hidden], axis=0)
    errors = random.normal(0, np.where(random.random(len(xyz)) < condition.ghosts, 12.0, condition.noise))
    return xyz + np.outer(errors, [*away * np.cos(tilt), np.sin(tilt)]) + random.normal(0, 0.08, xyz.shape)


def simulated(condition: Condition, seed: int) -> tuple[list[Prism], np.ndarray]:
    random = np.random.default_rng(seed)
    prisms = quarter(condition, random)
    return prisms, np.vstack([scan(prisms, condition, look, random) for look in condition.looks])


def save(path: Path, xyz: np.ndarray) -> None:
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [0.001] * 3, ORIGIN
    header.add_crs(pyproj.CRS.from_epsg(25832))
    data = laspy.LasData(header)
    data.xyz = xyz + ORIGIN
    data.write(path)


def accuracy(prisms: list[Prism], buildings: list, slope: float) -> str:
    """Return the shares of true and reported buildings that pair up at an IoU of 0.5, and the pairs' errors."""
    buildings = [building for building in buildings if building.status != "failed"]
    found = np.array([affinity.translate(building.footprint, *-ORIGIN[:2]) for building in buildings], object)
    plans, tops = np.array([plan for plan, _ in prisms]), np.array([top for _, top in prisms])
    true, own = shapely.STRtree(found).query(plans, "intersects")
    iou = shapely.area(shapely.intersection(plans[true], found[own])) / shapely.area(plans[true] | found[own])
    true, own, iou = true[iou > 0.5], own[iou > 0.5], iou[iou > 0.5]
    if not len(iou):
        return "0.00 | 0.00 | | |"
    roofs, floors = (
        np.array([[one.ridge_height, one.ground_height] for one in buildings])[own] - ORIGIN[2]
    ).T
    roof_errors = np.abs(roofs - tops[true] - slope * shapely.get_x(shapely.centroid(plans[true])))
    floor_errors = np.abs(floors - slope * shapely.bounds(plans[true])[:, 0])
    figures = (
        len(iou) / len(plans),
        len(iou) / len(found),
        iou.mean(),
        np.median(roof_errors),
        np.median(floor_errors),
    )
    return " | ".join(f"{figure:.2f}" for figure in figures)


def measure_conditions(names: list[str], folder: Path, seed: int = 2024) -> None:
    print(
        "| Condition | Found | Real | IoU | Roof (m) | Floor (m) | Look (°) | Incidence (°) |\n"
        + "|---" * 8
        + "|"
    )
    for name in names:
        prisms, xyz = simulated(condition := CONDITIONS[name], seed)
        save(folder / "points.las", xyz)
        row = accuracy(prisms, list(pcroof.reconstruct(folder / "points.las", radar=True)), condition.slope)
        looks = pcroof.survey_radar(xyz).looks
        apart = np.abs((np.subtract.outer(condition.looks, looks.azimuths) + 180) % 360 - 180)
        worst = max(apart.min(axis=0).max(), apart.min(axis=1).max())
        print(
            f"| {name} | {row} | {worst:.0f} | {abs(looks.incidence - condition.incidence):.0f} |", flush=True
        )


def measure_million(folder: Path) -> None:
    save(folder / "small.las", simulated(replace(USUAL, side=2), 0)[1])
    save(folder / "large.las", simulated(replace(USUAL, side=24), 0)[1])
    # The command measures itself, since a child's peak memory on Linux starts from that of its parent.
    code = "import atexit; from pcroof.cli.app import main; atexit.register(lambda: print(PEAK)); main()"
    code = code.replace("PEAK", "*[line for line in open('/proc/self/status') if 'VmHWM' in line]")
    for name in ("small", "large"):  # the first run fills the cache of compiled kernels
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        arguments = ["model", f"{name}.las", "--radar", "-j", "1", "-o", f"{name}.city.jsonl"]
        done = subprocess.run(
            [sys.executable, "-c", code, *arguments], cwd=folder, check=True, capture_output=True
        )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    used = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(
        done.stdout.decode().strip(),
        f"{used:.1f} s of processor time, {time.perf_counter() - start:.1f} s in all",
        sep="\n",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:] == ["--million"]:
            measure_million(Path(scratch))
        else:
            measure_conditions(sys.argv[1:] or list(CONDITIONS), Path(scratch))
