"""Training clouds for the building MLPs: open scans with data augmentation, and simulated land."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import shapely

import pcroof
from pcroof.filter.neighbour_graph import planes_through
from pcroof.footprints.areas import areas_of
from pcroof.geometry.boxes import within
from pcroof.simulate.land import OTHER, random_land
from pcroof.simulate.laser import BUILDING, GROUND, TREE
from pcroof.simulate.matching import coloured, matched
from pcroof.surface.neighbours import Search, nearest

SIMULATOR = "simulator"
WINDOW = 55.0  # m: a scene is cut into squares, and each is seen in conditions of its own
UNKNOWN = -1
SMOOTH = 0.06  # m of RMS about a local plane
COARSE = 1.5, 2.0, 2.0, 2.5  # m, of pixels
LARGEST_CROP = 400.0  # m²


@dataclass(frozen=True)
class Sample:
    """(n, 3) points with their truth. `roof` and `vegetation` are 1, 0 or UNKNOWN."""

    xyz: np.ndarray
    classes: np.ndarray
    roof: np.ndarray
    vegetation: np.ndarray
    passed: np.ndarray
    colours: np.ndarray | None = None
    has_ground: bool = True

    def __getitem__(self, rows: np.ndarray) -> "Sample":
        names = "xyz", "classes", "roof", "vegetation", "passed", *["colours"] * (self.colours is not None)
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


def labelled(xyz: np.ndarray, classes: np.ndarray, passed: np.ndarray, doubted: bool = False) -> Sample:
    """With roofs told from walls by their normals, and with low, medium and high vegetation as one class.

    If the classes are `doubted`, rough building points under no smooth roof are left open: many are shrubs.
    """
    classes = np.where(np.isin(classes, (3, 4)), TREE, classes.astype(int))
    roof, rows = np.full(len(xyz), UNKNOWN), np.flatnonzero(classes == BUILDING)
    if len(rows) > 20:
        own = xyz[rows] - xyz.mean(axis=0)
        planes, rms = planes_through(own, nearest(own, 11))
        roof[rows] = np.select([planes[:, 2] > 0.55, planes[:, 2] < 0.3], [1, 0], UNKNOWN)
        if doubted:
            tops = Search(own[(rms < SMOOTH) & (planes[:, 2] > 0.3), :2])
            classes[rows[np.isinf(tops.query(own[:, :2], 1, 0.4)[0][:, 0]) & (rms > SMOOTH)]] = UNKNOWN
            roof[classes == UNKNOWN] = UNKNOWN
    vegetation = (classes == TREE) * 1 if (classes == TREE).any() else np.where(classes == 1, UNKNOWN, 0)
    return Sample(xyz, classes, roof, vegetation, passed)


def scene_samples(folder: Path, random: np.random.Generator) -> Iterator[Sample]:
    """A folder of classified tiles, square by square."""
    clouds = [cloud[cloud.usable] for cloud in map(pcroof.read, sorted(folder.glob("*.la[sz]")))]
    xyz, classes, passed = (
        np.concatenate([getattr(own, name) for own in clouds]) for name in ("xyz", "classes", "passed")
    )
    low, size = xyz[:, :2].min(axis=0), np.ptp(xyz[:, :2], axis=0)
    sparse = len(xyz) < size.prod()
    scene = labelled(xyz, classes, passed, doubted=not sparse)
    side = size / np.maximum(np.round(size / (WINDOW * (4 if sparse else 1))), 1) + 0.01
    squares = ((xyz[:, :2] - low) // side) @ [1, 1000]
    for own in (scene[squares == square] for square in np.unique(squares)):
        yield own
        # A small scene is shown more often.
        for _ in range(0 if sparse else 1 if len(np.unique(squares)) > 9 else 3):
            yield degraded(own, random, random.choice([1, 1, 0.3]))
            yield as_first_returns(own, random)
            yield as_matched(own, random)
            yield as_surface_model(own, random, COARSE)
            if random.random() < 0.6:
                yield random.choice([without_ground, as_surface_model])(degraded(own, random), random)
    if not sparse:
        yield from crop_samples(scene, random)


def crop_samples(scene: Sample, random: np.random.Generator) -> Iterator[Sample]:
    """Single buildings with a little land around them, as people cut them out."""
    areas = [
        area for area in areas_of(scene.xyz[scene.roof == 1, :2], 0.3)[0] if 10 < area.area < LARGEST_CROP
    ]
    for area in areas * max(1, 36 // max(len(areas), 1)):
        reach = area.buffer(random.uniform(1, 4))
        near = scene[within(scene.xyz, np.array(reach.bounds))]
        own = near[shapely.contains_xy(reach, *near.xyz[:, :2].T)]
        if len(own.xyz) < 300:
            continue
        own = replace(own, passed=own.passed & (random.random() < 0.4))
        yield from (own, degraded(own, random), degraded(own, random, 0.6, noisy=False))


def simulated_samples(count: int, random: np.random.Generator) -> Iterator[Sample]:
    """Made-up land, scanned by laser and matched from images."""
    for _ in range(count):
        land = random_land(random)
        density, noise = np.exp(random.uniform(np.log([1.5, 0.01]), np.log([24, 0.1])))
        yield with_strays(made_up(*land.scan(density, noise)), random)
        yield with_strays(as_matched(dense := made_up(*land.scan(12, 0.02)), random), random)
        yield (last := random.choice([as_first_returns, as_first_returns, as_surface_model])(dense, random))
        yield from (as_surface_model(dense, random, COARSE) for _ in range(2))
        yield from islice(crop_samples(last, random), 2)


def made_up(xyz: np.ndarray, classes: np.ndarray, passed: np.ndarray, wall: np.ndarray) -> Sample:
    """A simulated scan, of which all is known."""
    return Sample(
        xyz, classes, np.where(classes == BUILDING, ~wall * 1, UNKNOWN), (classes == TREE) * 1, passed
    )


def with_strays(sample: Sample, random: np.random.Generator) -> Sample:
    """With birds and false echoes in the air, and a wire or two."""
    rows = random.integers(len(sample.xyz), size=40)
    strays = [sample.xyz[rows] + np.outer(3 + random.exponential(20, len(rows)), [0, 0, 1])]
    for _ in range(random.integers(3)):
        start, end = random.choice(sample.xyz, 2) + np.array([0, 0, random.uniform(4, 9)])
        strays.append(np.linspace(start, end, int(random.integers(30, 200))))
    xyz = np.vstack(strays)
    added = sample[np.append(np.arange(len(sample.xyz)), np.zeros(len(xyz), int))]
    new = slice(len(sample.xyz), None)
    added.xyz[new], added.classes[new], added.roof[new], added.vegetation[new] = xyz, OTHER, UNKNOWN, 0
    return added


def degraded(sample: Sample, random: np.random.Generator, most: float = 1.0, noisy: bool = True) -> Sample:
    """With fewer points, and perhaps more noise."""
    kept = sample[random.random(len(sample.xyz)) < most * random.uniform(0.4, 1)]
    noise = noisy * random.choice([0, 0, random.uniform(0.02, 0.14), random.uniform(0.06, 0.2)])
    return replace(kept, xyz=kept.xyz + random.normal(0, noise, kept.xyz.shape))


def as_matched(sample: Sample, random: np.random.Generator) -> Sample:
    """As from drone pictures. Where a provider has no class for vegetation, what is tall and unclassified stands for it."""
    classes = np.where(sample.classes == UNKNOWN, BUILDING, sample.classes)
    if (sample.vegetation == UNKNOWN).any():
        classes[(classes == 1) & (sample.xyz[:, 2] > np.median(sample.xyz[classes == GROUND, 2]) + 2.5)] = (
            TREE
        )
    xyz, rows = matched(sample.xyz, classes, random)
    own = labelled(xyz, sample.classes[rows], np.zeros(len(rows), bool))
    return replace(own, colours=coloured(xyz, classes[rows], random))


def as_first_returns(sample: Sample, random: np.random.Generator) -> Sample:
    """As an older scanner sees it: its wide beam stops on top of shrubs, and tells few returns apart."""
    own = _first_in_cells(sample, np.argsort(-sample.xyz[:, 2]), random.uniform(0.35, 0.7))
    tall = own.xyz[:, 2] > np.median(sample.xyz[sample.classes == GROUND, 2]) + random.uniform(2, 6)
    return replace(own, passed=own.passed & tall & (random.random(len(tall)) < random.uniform(0.1, 0.7)))


def _first_in_cells(sample: Sample, order: np.ndarray, side: float) -> Sample:
    return sample[order[np.unique(sample.xyz[order, :2] // side @ [1, 1j], return_index=True)[1]]]


def as_surface_model(
    sample: Sample, random: np.random.Generator, pixels: tuple[float, ...] = (0.5, 0.5, 1.0)
) -> Sample:
    """One point at the middle of each pixel: the highest in it, or any."""
    pixel = random.choice(pixels)
    order = np.argsort(-sample.xyz[:, 2]) if random.random() < 0.7 else random.permutation(len(sample.xyz))
    own = _first_in_cells(sample, order, pixel)
    xyz = np.column_stack([(own.xyz[:, :2] // pixel + 0.5) * pixel, own.xyz[:, 2]])
    return replace(own, xyz=xyz, passed=np.zeros(len(xyz), bool))


def without_ground(sample: Sample, random: np.random.Generator) -> Sample:
    """The buildings alone, perhaps with the crowns, as someone might cut them out."""
    high = sample.xyz[:, 2] > np.median(sample.xyz[sample.classes == GROUND, 2]) + 4
    return replace(sample[(sample.classes == BUILDING) | (high & (random.random() < 0.5))], has_ground=False)
