"""The labelled clouds on which the building networks are fitted: open scans in many conditions, and made-up land."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import pcroof
from pcroof.filter.texture import planes_through
from pcroof.readers.las import extra_dimensions
from pcroof.simulate.land import random_land
from pcroof.simulate.laser import BUILDING, GROUND, TREE
from pcroof.simulate.matching import coloured, matched
from pcroof.surface.neighbours import nearest

SIMULATOR = "simulator"
WINDOW = 75.0  # m: a scene is cut into squares, and each is seen in conditions of its own
UNKNOWN = -1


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
        names = "xyz", "classes", "roof", "vegetation", "passed"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


def labelled(xyz: np.ndarray, classes: np.ndarray, passed: np.ndarray) -> Sample:
    """With roofs told from walls by their normals, and with low, medium and high vegetation as one class."""
    classes = np.where(np.isin(classes, (3, 4)), TREE, classes)
    roof, own = np.full(len(xyz), UNKNOWN), xyz[classes == BUILDING] - xyz.mean(axis=0)
    if len(own) > 20:
        upward = planes_through(own, nearest(own, 11))[0][:, 2]
        roof[classes == BUILDING] = np.select([upward > 0.5, upward < 0.25], [1, 0], UNKNOWN)
    vegetation = (classes == TREE) * 1 if (classes == TREE).any() else np.where(classes == 1, UNKNOWN, 0)
    return Sample(xyz, classes, roof, vegetation, passed)


def scene_samples(folder: Path, random: np.random.Generator) -> Iterator[Sample]:
    """A folder of classified tiles, square by square."""
    clouds = [cloud[cloud.usable] for cloud in map(pcroof.read, sorted(folder.glob("*.la[sz]")))]
    scene = labelled(
        *(np.concatenate([getattr(own, name) for own in clouds]) for name in ("xyz", "classes", "passed"))
    )
    low, size = scene.xyz[:, :2].min(axis=0), np.ptp(scene.xyz[:, :2], axis=0)
    sparse = len(scene.xyz) < size.prod()
    side = size / np.maximum(np.round(size / (WINDOW * (5 if sparse else 1))), 1) + 0.01
    squares = ((scene.xyz[:, :2] - low) // side) @ [1, 1000]
    for square in np.unique(squares):
        own = scene[squares == square]
        yield own
        for _ in range(0 if sparse else 1 if len(np.unique(squares)) > 6 else 4):
            yield degraded(own, random)
            yield degraded(own, random, 0.25)
            yield as_matched(own, random)
        if not sparse:
            yield without_ground(degraded(own, random), random)
            yield as_surface_model(own, random)


def crop_samples(path: Path, random: np.random.Generator) -> Iterator[Sample]:
    """One building, whose `true_roof` is known. Its other points tell only what is not roof."""
    cloud, truth = pcroof.read(path), extra_dimensions(path, ["true_roof"])["true_roof"].astype(int)
    own = Sample(
        cloud.xyz, np.where(truth == 1, BUILDING, UNKNOWN), truth, np.full(len(truth), UNKNOWN), cloud.passed
    )
    yield from (own, degraded(own, random), degraded(own, random))


def simulated_samples(count: int, random: np.random.Generator) -> Iterator[Sample]:
    """Made-up land, scanned by laser and matched from images."""
    for _ in range(count):
        land = random_land(random)
        density, noise = np.exp(random.uniform(np.log([1.5, 0.01]), np.log([16, 0.1])))
        yield labelled(*land.scan(density, noise))
        yield as_matched(dense := labelled(*land.scan(12, 0.02)), random)
        if random.random() < 0.5:
            yield as_surface_model(dense, random)


def degraded(sample: Sample, random: np.random.Generator, most: float = 1.0) -> Sample:
    """With fewer points, and perhaps more noise."""
    kept = sample[random.random(len(sample.xyz)) < most * random.uniform(0.35, 1)]
    noise = random.choice([0, 0, random.uniform(0.02, 0.14), random.uniform(0.06, 0.2)])
    return replace(kept, xyz=kept.xyz + random.normal(0, noise, kept.xyz.shape))


def as_matched(sample: Sample, random: np.random.Generator) -> Sample:
    """As from drone pictures. Where a provider has no class for vegetation, what is tall and unclassified stands for it."""
    classes = sample.classes.copy()
    if (sample.vegetation == UNKNOWN).any():
        classes[(classes == 1) & (sample.xyz[:, 2] > np.median(sample.xyz[classes == GROUND, 2]) + 2.5)] = (
            TREE
        )
    xyz, rows = matched(sample.xyz, classes, random)
    own = labelled(xyz, sample.classes[rows], np.zeros(len(rows), bool))
    return replace(own, colours=coloured(xyz, classes[rows], random))


def as_surface_model(sample: Sample, random: np.random.Generator) -> Sample:
    """One point at the middle of each pixel: the highest in it, or any."""
    pixel = random.choice([0.5, 0.5, 1.0, 2.0])
    order = np.argsort(-sample.xyz[:, 2]) if random.random() < 0.7 else random.permutation(len(sample.xyz))
    own = sample[order[np.unique(sample.xyz[order, :2] // pixel @ [1, 1j], return_index=True)[1]]]
    xyz = np.column_stack([(own.xyz[:, :2] // pixel + 0.5) * pixel, own.xyz[:, 2]])
    return replace(own, xyz=xyz, passed=np.zeros(len(xyz), bool))


def without_ground(sample: Sample, random: np.random.Generator) -> Sample:
    """The buildings alone, perhaps with the crowns, as someone might cut them out."""
    high = sample.xyz[:, 2] > np.median(sample.xyz[sample.classes == GROUND, 2]) + 4
    return replace(sample[(sample.classes == BUILDING) | (high & (random.random() < 0.5))], has_ground=False)
