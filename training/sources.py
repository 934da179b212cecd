"""The streams of training samples: augmented windows of real scans, and scans of simulated settlements."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import shapely

from pcroof.filter.mlp import OTHER, ROOF, VEGETATION, WALL
from pcroof.filter.neighbour_graph import planes_through
from pcroof.footprints.areas import areas_of
from pcroof.geometry.boxes import rows_within
from pcroof.ground.cells import CellGrid, lowest_points
from pcroof.ground.interpolation import interpolate
from pcroof.simulate import laser
from pcroof.simulate.land import Land
from pcroof.simulate.settlements import random_land
from pcroof.surface.neighbours import Search, nearest
from pcroof.surface.sampling import measure
from training import samples
from training.data import read_scene
from training.samples import GROUND, UNKNOWN, Random, Sample

WINDOW = 42.0  # m: the side of a real scan's windows, or four times that in a sparse one
SMOOTH = 0.06  # m of RMS about a local plane
# The kinds of settlement, each as often as it is drawn.
KINDS = ("suburb", "quarter", "hillside", "suburb", "centre", "quarter", "hillside", "suburb", "depot")
RARE = ("crossing", "centre", "farm", "estate", "crossing", "hillside", "estate", "suburb")


def labelled_scene(path: Path) -> Sample:
    """Read a scan with classes 2 and 6, and derive the labels that its provider does not give.

    Roofs are told from walls by their normals. Rough building points under no smooth roof are left open, as many
    are shrubs. With no vegetation class, what pulses often pass through is taken for vegetation.
    """
    xyz, classes, passed = read_scene(path)
    nodes = lowest_points(xyz[classes == laser.GROUND], 1.0, np.zeros(2)).nodes
    floor = interpolate(nodes, CellGrid.over(xyz, 1.0, np.zeros(2))).at(xyz)
    plants, ground = np.isin(classes, (3, 4, 5)), np.isin(classes, (2, 9))
    labels = np.select([ground, plants, classes == laser.BUILDING], [GROUND, VEGETATION, WALL], OTHER)
    if not plants.any() and len(rows := np.flatnonzero(labels == OTHER)) > 20:
        labels[rows[passed[rows][nearest(xyz[rows], 8)].mean(axis=1) > 0.2]] = VEGETATION
    if len(rows := np.flatnonzero(labels == WALL)) > 20:
        planes, rms = planes_through(own := xyz[rows], near := nearest(own, 11))
        labels[rows[(planes[:, 2] > 0.5) | (own[near, 2].max(axis=1) < own[:, 2] + 0.12)]] = ROOF
        if measure(xyz).spacing < 1:
            tops = Search(own[(rms < SMOOTH) & (planes[:, 2] > 0.3), :2])
            labels[rows[np.isinf(tops.query(own[:, :2], 1, 0.4)[0][:, 0]) & (rms > SMOOTH)]] = UNKNOWN
    return Sample(xyz, labels, floor, passed)


def scene_samples(scene: Sample, count: int, crops: int) -> Iterator[Sample]:
    """Yield `count` random windows of a real scan, each in several conditions, and `crops` from most of those."""
    random, sparse = np.random.default_rng(len(scene.xyz)), measure(scene.xyz).spacing > 1
    half = WINDOW * (2 if sparse else 0.5)
    for _ in range(count):
        middle = random.choice(scene.xyz)[:2]
        near = scene[np.hypot(*(scene.xyz[:, :2] - middle).T) < 1.3 * half]
        own = samples.turned(near, random)
        own = own[np.abs(own.xyz[:, :2]).max(axis=1) < half]
        if len(own.xyz) < 200:
            continue
        if sparse:
            yield own
            continue
        worse = samples.degraded(own, random, random.choice([1, 1, 0.3]))
        for scan in (own, worse, samples.noisy(own, random), samples.as_matched(own, random)):
            yield from (scan, *samples.crops(scan, random, crops * (3 if scan is own else 1), crops // 2))
        yield from _other_sensors(own, random)


def plot_samples(scene: Sample, count: int) -> Iterator[Sample]:
    """Yield `count` tight crops of a dense scan's detached buildings in turn, as sheds are rare in its windows."""
    random = np.random.default_rng(count)
    areas = [area for area in areas_of(scene.xyz[scene.built, :2], 0.3)[0] if 10 < area.area < 400]
    for area in islice(cycle(areas), count * (measure(scene.xyz).spacing < 1)):
        reach = area.buffer(random.uniform(1.5, 4), quad_segs=2)
        near = scene[rows_within(scene.xyz, np.array(reach.bounds))]
        own = samples.turned(near[shapely.contains_xy(reach, *near.xyz[:, :2].T)], random)
        own = replace(own, passed=own.passed & (random.random() < 0.3))
        yield (own, samples.degraded(own, random), samples.noisy(own, random))[random.integers(3)]


def simulated_samples(count: int, crops: int) -> Iterator[Sample]:
    """Yield `count` simulated settlements, by laser, by image matching and otherwise, and `crops` from most."""
    for seed, kind in enumerate(islice(cycle(KINDS), count)):
        land = random_land(random := np.random.default_rng([crops, seed]), kind)
        stretch = land.between(3, 22) if random.random() < 0.12 else land.between(1, 2.5)
        density = max(land.between(2, 32), stretch / 1.3)
        scans = [_scanned(land, density, land.between(0.01, 0.12), None, stretch)]
        dense = _scanned(land, 18, 0.015, 0.8, 1.0)
        scans += [samples.as_matched(dense, random), _scanned(land, land.between(1.5, 7), 0.03, None, 2.0)]
        for scan in scans:
            yield samples.with_strays(scan, random)
            yield from samples.crops(scan, random, crops, crops // 2)
        yield from _other_sensors(
            dense[(dense.labels != WALL) | (random.random(len(dense.xyz)) < 0.1)], random
        )


def rare_samples(count: int) -> Iterator[Sample]:
    """Yield light scans of `count` lands with what a town has few of: bridges, towers, large halls and so on.

    None is cropped, as a piece of a viaduct or of a solar farm cannot be told from a roof.
    """
    for seed, kind in enumerate(islice(cycle(RARE), count)):
        land = random_land(np.random.default_rng([0, seed]), kind)
        stretch = land.between(6, 25) if kind == "suburb" else 1.2
        density, walls = (
            max(land.between(3, 13) / (1 + (kind == "estate")), stretch / 1.4),
            land.random.choice([0, 0, 0.03, 0.2]),
        )
        if kind == "hillside" or (kind in ("centre", "farm") and seed % 3 == 0):
            yield samples.as_matched(_scanned(land, 18, 0.015, 0.8, 1.0), land.random)
        else:
            yield _scanned(land, density, land.between(0.015, 0.06), walls, stretch)


def _other_sensors(sample: Sample, random: Random) -> Iterator[Sample]:
    """Yield first returns or a fine surface model, a coarse surface model, and at times the buildings alone."""
    fine = samples.as_first_returns(sample, random)
    if random.random() < 0.4:
        fine = samples.as_surface_model(sample, random, random.choice([0.5, 0.5, 1.0]))
    yield from (fine, *samples.crops(fine, random, 1, 1))
    yield samples.as_surface_model(sample, random, random.choice([1.5, 2.0, 2.0, 2.5]))
    if random.random() < 0.3:
        yield samples.without_ground(fine, random)
    bare = fine[np.abs(fine.xyz[:, :2] - random.choice(fine.xyz)[:2]).max(axis=1) < random.uniform(8, 30)]
    if not bare.built.any():
        yield bare


def _scanned(land: Land, density: float, noise: float, walls: float | None, stretch: float) -> Sample:
    xyz, classes, passed, wall = land.scan(density, noise, walls=walls, stretch=stretch)
    kinds = [classes == laser.GROUND, classes == laser.TREE, classes != laser.BUILDING, wall]
    labels = np.select(kinds, [GROUND, VEGETATION, OTHER, WALL], ROOF)
    return Sample(xyz, labels, land.ground[land.pixels(xyz[:, :2])], passed)
