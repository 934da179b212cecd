"""The kinds of figure in docs/accuracy.md, on the simulator or on your own data.

    python benchmarks/accuracy.py [TILES [--footprints FILE]] [--only NAME...]

TILES is a file, or a folder of them, with the ground in class 2 and buildings in class 6. The classes are
the reference, and are hidden from pcroof wherever a figure is of bare points. Planes and wireframes need
labels that tiles lack, so they are always measured on simulated roofs.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely
from pyproj import CRS
from scipy.spatial import HalfspaceIntersection

import pcroof
from pcroof import simulate
from pcroof.building.result import Building
from pcroof.core.cloud import Cloud
from pcroof.evaluation import metrics, models
from pcroof.evaluation.metrics import Figures
from pcroof.footprints.areas import RIM, areas_of
from pcroof.readers.vector.footprints import lots_of, read_footprints
from pcroof.scene.loading.inputs import input_files
from pcroof.surface.sampling import measure
from pcroof.writers.las.writer import write_new

GROUND, BUILDING = 2, 6
SITE, EPSG = (500_000.0, 5_400_000.0, 300.0), 25832
Rows = Iterator[tuple[str, Figures]]


@dataclass(frozen=True)
class Town:
    """Classified tiles, and perhaps their footprints."""

    tiles: Path
    footprints: Path | None

    @cached_property
    def cloud(self) -> Cloud:
        clouds = [own[own.usable] for own in map(pcroof.read, input_files([self.tiles]))]
        names = ["xyz", "classes", "usable", "passed"] + ["colours"] * all(
            c.colours is not None for c in clouds
        )
        return replace(
            clouds[0], **{name: np.concatenate([getattr(c, name) for c in clouds]) for name in names}
        )

    @cached_property
    def built(self) -> np.ndarray:
        return self.cloud.xyz[self.cloud.classes == BUILDING]

    @cached_property
    def bare(self) -> list[Building]:
        return list(pcroof.reconstruct(self.tiles, ignore_classes=True))

    @cached_property
    def outlines(self) -> np.ndarray:
        assert self.footprints is not None
        lots = lots_of(read_footprints(self.footprints, None), self.cloud.frame)
        return np.array([lot.area for lot in lots if lot.area is not None], object)


def simulated_town(folder: Path) -> Town:
    scan = simulate.scan(simulate.village(25, position=SITE), trees=25, slope=4, noise=0.04)
    fields: dict[str, np.ndarray] = {"classification": scan.classes.astype(np.uint8)}
    write_new(folder / "town.las", scan.xyz, CRS.from_epsg(EPSG), fields)
    shapes = shapely.to_wkb([house.footprint for house in scan.houses])
    pyogrio.raw.write(folder / "town.gpkg", shapes, [], [], crs=f"EPSG:{EPSG}", geometry_type="Polygon")
    return Town(folder / "town.las", folder / "town.gpkg")


def classes(town: Town) -> Rows:
    truth, ones = town.cloud.classes, np.ones(len(town.cloud))
    found = pcroof.classify(replace(town.cloud, classes=np.zeros_like(truth))).classes
    yield "ground", {"error": float(np.mean((found == GROUND) != (truth == GROUND)))}
    yield "building points", metrics.mask_metrics(found == BUILDING, truth == BUILDING, ones)


def footprints(town: Town) -> Rows:
    spacing = measure(town.built).spacing
    areas = shapely.make_valid(np.array(areas_of(town.built[:, :2], spacing)[0], object))
    truth = shapely.buffer(areas, min(spacing / 2 - RIM, 0))  # a roof ends half a spacing past its points
    for detector in ("points", "edges", "rectangles"):
        found = (
            town.bare
            if detector == "points"
            else pcroof.reconstruct(town.tiles, ignore_classes=True, detect=detector, lod="1.2")
        )
        by_area, by_object = metrics.polygon_metrics(_shapes(list(found)), truth)
        yield f"{detector}, by area", by_area
        yield f"{detector}, by object", by_object
    if town.footprints is not None:
        yield "single houses", models.house_metrics(_shapes(town.bare), town.outlines)


def solids(town: Town) -> Rows:
    yield "from bare points", models.model_metrics(town.bare, town.built)
    yield "their doubts", models.doubt_metrics(town.bare, town.built)
    if town.footprints is not None:
        inside = shapely.contains_xy(shapely.union_all(town.outlines), *town.built[:, :2].T)
        given = list(pcroof.reconstruct(town.tiles, footprints=town.footprints))
        yield "with footprints", models.model_metrics(given, town.built[inside])


def roofs(_: Town) -> Rows:
    houses = simulate.village(27)
    for name, density, noise in (
        ("10 points/m²", 10, 0.03),
        ("2 points/m²", 2, 0.03),
        ("15 cm of noise", 10, 0.15),
    ):
        scans = [simulate.scan(own, density=density, noise=noise, trees=2) for own in houses]
        yield (
            f"filter, {name}",
            _mean(
                [
                    metrics.mask_metrics(pcroof.filter_roof(own.xyz).mask, own.roof, np.ones(len(own.roof)))
                    for own in scans
                ]
            ),
        )
        labels = [(pcroof.segment(own.xyz[own.roof]).labels, own.plane[own.roof]) for own in scans]
        yield f"planes, {name}", _mean([metrics.plane_metrics(*pair) for pair in labels])
    plain = [house for house in houses if len(house.wings) == 1]
    found = [pcroof.model_roof(simulate.scan(own, ground=False, walls=False).xyz) for own in plain]
    pairs = [((roof.vertices, roof.edges), _wireframe(house)) for roof, house in zip(found, plain)]
    for reach in (1.0, 0.5):
        yield f"wireframes within {reach:g} m", models.wireframe_metrics(pairs, reach)


def _wireframe(house: simulate.House) -> tuple[np.ndarray, np.ndarray]:
    """The roof's corners and edges, for a house of one wing, which is a convex body."""
    (start, end), floor = house.sides().transpose(1, 0, 2), house.position[2]
    outward = (end - start)[:, ::-1] * [1, -1]
    walls = np.column_stack([outward, np.zeros(4), -(outward * start).sum(axis=1)])
    tops = np.insert(-house.planes, 2, 1, axis=1)
    bounds = np.vstack([tops, walls, [0, 0, -1, floor]])
    corners = HalfspaceIntersection(bounds, np.add(house.position, [0, 0, 1])).intersections
    corners = np.unique(corners[corners[:, 2] > floor + 0.1].round(6), axis=0)
    on = np.abs(corners @ bounds[:, :3].T + bounds[:, 3]) < 1e-4
    return corners, np.argwhere(np.triu(on * 1 @ on.T >= 2, 1))


def _shapes(buildings: list[Building]) -> np.ndarray:
    return np.array([own.footprint for own in buildings if own.solids], object)


def _mean(rows: list[Figures]) -> Figures:
    return {name: float(np.mean([row[name] or 0 for row in rows])) for name in rows[0]}


def main() -> None:
    kinds = {own.__name__: own for own in (classes, footprints, solids, roofs)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tiles", nargs="?", type=Path)
    parser.add_argument("--footprints", type=Path)
    parser.add_argument("--only", nargs="+", choices=kinds, default=list(kinds))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        town = Town(options.tiles, options.footprints) if options.tiles else simulated_town(Path(scratch))
        if not len(town.built):
            parser.error(f"{town.tiles}: there are no points of class {BUILDING} to measure against")
        for kind in options.only:
            for name, figures in kinds[kind](town):
                cells = (
                    f"{key} {'-' if value is None else f'{value:.3f}'}" for key, value in figures.items()
                )
                print(f"{name:28}", "  ".join(cells), flush=True)


if __name__ == "__main__":
    main()
