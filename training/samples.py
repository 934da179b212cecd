"""Labelled point clouds for training, and their augmentation: other sensors, crops, and roofs cut from their land."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.filter.mlp import OTHER, ROOF, VEGETATION, WALL
from pcroof.footprints.areas import areas_of
from pcroof.geometry.boxes import within
from pcroof.simulate import laser
from pcroof.simulate.matching import coloured, matched

GROUND, UNKNOWN = 4, -1  # labels besides the MLPs' classes
LARGEST_CROP = 700.0  # m² of roof; a larger block is cropped round a part of it
Random = np.random.Generator


@dataclass(frozen=True)
class Sample:
    """(n, 3) points, with their `labels` and the true height of the terrain at each as `floor`."""

    xyz: Floats
    labels: Ints
    floor: Floats
    passed: Bools
    colours: np.ndarray | None = None
    has_ground: bool = True

    def __getitem__(self, rows: np.ndarray) -> "Sample":
        arrays = {name: own[rows] for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        return replace(self, **arrays)

    @property
    def heights(self) -> Floats:
        """The points' heights above the true terrain."""
        return self.xyz[:, 2] - self.floor

    @property
    def built(self) -> Bools:
        """Which points are on roofs and walls."""
        return (self.labels == ROOF) | (self.labels == WALL)

    def with_points(self, xyz: Floats, label: int) -> "Sample":
        """Return the sample with more points, which copy their other attributes from its first."""
        count = len(self.xyz)
        more = self[np.append(np.arange(count), np.zeros(len(xyz), int))]
        more.xyz[count:], more.labels[count:], more.passed[count:] = xyz, label, False
        return more


def turned(sample: Sample, random: Random) -> Sample:
    """Return a copy that is rotated, perhaps mirrored, scaled a little, and perhaps put on a slope."""
    cos, sin = np.cos(turn := random.uniform(0, 2 * np.pi)), np.sin(turn)
    xy = (sample.xyz[:, :2] - sample.xyz[:, :2].mean(axis=0)) * [random.choice([-1, 1]), 1]
    xy = xy @ [[cos, sin], [-sin, cos]] * random.uniform(0.88, 1.15)
    floor = sample.floor + xy @ random.normal(0, random.choice([0, 0, 0.03, 0.1]), 2)
    z = floor + sample.heights * random.uniform(0.85, 1.15)
    return replace(sample, xyz=np.column_stack([xy, z]), floor=floor)


def degraded(sample: Sample, random: Random, most: float = 1.0) -> Sample:
    """Return at `most` this share of the points, perhaps with more noise."""
    kept = sample[random.random(len(sample.xyz)) < most * random.uniform(0.35, 1)]
    noise = random.choice([0, 0, random.uniform(0.02, 0.12), random.uniform(0.06, 0.17)])
    return replace(kept, xyz=kept.xyz + random.normal(0, noise, kept.xyz.shape))


def noisy(sample: Sample, random: Random) -> Sample:
    """Return a copy with heavy noise and no returns, in which shrubs are hardest to tell from roofs."""
    xyz = sample.xyz + random.normal(0, random.uniform(0.06, 0.14), sample.xyz.shape)
    return replace(sample, xyz=xyz, passed=np.zeros(len(xyz), bool))


def uneven(sample: Sample, random: Random) -> Sample:
    """At times return a sample that thins out towards one side, as a drone's cloud does away from its subject."""
    along = (sample.xyz[:, :2] - sample.xyz[:, :2].mean(axis=0)) @ random.normal(0, 0.15, 2)
    shares = np.clip(np.exp(-along), random.uniform(0.06, 0.4), 1)
    return sample[random.random(len(along)) < shares] if random.random() < 0.3 else sample


def as_matched(sample: Sample, random: Random) -> Sample:
    """Return the land as image matching sees it, in colour. Where a roof's edge is drawn down, it becomes wall."""
    kinds = [sample.labels == GROUND, sample.labels == VEGETATION, sample.labels == OTHER]
    classes = np.select(kinds, [laser.GROUND, laser.TREE, 1], laser.BUILDING)
    xyz, rows = matched(sample.xyz, classes, random, sample.labels == WALL)
    own, moved = sample[rows], xyz[:, 2] - sample.xyz[rows, 2]
    allowed = 0.45 + 3 * np.median(np.abs(moved))
    labels = np.where((own.labels == ROOF) & (moved < -allowed), WALL, own.labels)
    labels[(labels == GROUND) & (moved > allowed)] = OTHER
    colours = coloured(xyz, classes[rows], random)
    return uneven(Sample(xyz, labels, own.floor, np.zeros(len(xyz), bool), colours), random)


def as_first_returns(sample: Sample, random: Random) -> Sample:
    """Return the land as an older scanner sees it: its wide beam stops on top of shrubs, and gives few returns."""
    own = _first_in_cells(sample, np.argsort(-sample.xyz[:, 2]), random.uniform(0.3, 0.7))
    tall = own.heights > random.uniform(2, 6)
    return replace(own, passed=own.passed & tall & (random.random(len(tall)) < random.uniform(0.1, 0.7)))


def as_surface_model(sample: Sample, random: Random, pixel: float) -> Sample:
    """Return one point at the middle of each pixel: the highest in it, or any."""
    order = np.argsort(-sample.xyz[:, 2]) if random.random() < 0.7 else random.permutation(len(sample.xyz))
    own = _first_in_cells(sample, order, pixel)
    xyz = np.column_stack([(own.xyz[:, :2] // pixel + 0.5) * pixel, own.xyz[:, 2]])
    return replace(own, xyz=xyz, passed=np.zeros(len(xyz), bool))


def _first_in_cells(sample: Sample, order: Ints, side: float) -> Sample:
    cells = (sample.xyz[order, :2] // side).astype(np.int64) @ [1 << 32, 1]
    return sample[order[np.unique(cells, return_index=True)[1]]]


def with_strays(sample: Sample, random: Random) -> Sample:
    """Return the sample with birds, wires and puffs of haze in the air."""

    def above(low: float, high: float) -> Floats:
        return np.add(random.choice(sample.xyz), [0, 0, random.uniform(low, high)])

    strays = [above(3, 12)[None] for _ in range(10)]
    for _ in range(random.integers(3)):
        strays.append(np.linspace(above(3, 7), above(3, 7), random.integers(30, 400)))
        strays.append(random.normal(above(6, 30), random.uniform(0.3, 2, 3), (random.integers(10, 100), 3)))
    xyz = np.vstack(strays)
    return sample.with_points(xyz + random.normal(0, 0.04, xyz.shape), OTHER)


def without_ground(sample: Sample, random: Random) -> Sample:
    """Return the roofs as someone might cut them out: perhaps with their walls, and perhaps with crowns."""
    kept = sample.built & (sample.heights > random.choice([0.3, 2, 99], p=[0.15, 0.15, 0.7]))
    crowns = (sample.labels == VEGETATION) & (sample.heights > 3.5) & (random.random() < 0.3)
    return replace(sample[kept | crowns | (sample.labels == ROOF)], has_ground=False)


def closed(roof: Sample) -> Sample:
    """Return a building with a level floor under its roof, as when points are sampled from a closed model."""
    floor = np.full(len(roof.xyz), np.median(roof.floor))
    under = np.column_stack([roof.xyz[:, :2], floor])[roof.labels == ROOF]
    return replace(roof, floor=floor, has_ground=True).with_points(under, GROUND)


def crops(sample: Sample, random: Random, count: int, roofs: int) -> Iterator[Sample]:
    """Yield `count` buildings with some of their land, and `roofs` without it, as people cut them out."""
    xy = sample.xyz[:, :2]
    on_roofs = xy[sample.labels == ROOF]
    if len(on_roofs) < 30:
        return
    spacing = np.sqrt(np.ptp(xy, axis=0).prod() / len(xy) / 1.5)
    areas = [area for area in areas_of(on_roofs, max(spacing, 0.25))[0] if area.area > 8]
    odds = np.sqrt(shapely.area(np.array(areas, object)))
    for number in range(count + roofs if areas else 0):
        area = areas[random.choice(len(areas), p=odds / odds.sum())]
        if area.area > LARGEST_CROP * random.uniform(0.4, 1 if number < count else 3):
            spot = shapely.Point(random.choice(shapely.get_coordinates(area)))
            area = area & spot.buffer(random.uniform(6, 14), cap_style="square")
        if number < count:
            reach = area.buffer(np.exp(random.uniform(np.log(1.2), np.log(9))), quad_segs=2)
            window = [reach, reach.envelope, reach.envelope, reach.oriented_envelope][random.integers(4)]
        else:
            window = area.buffer(0.3, quad_segs=1)
        near = sample[within(sample.xyz, np.array(window.bounds))]
        own = near[shapely.contains_xy(window, *near.xyz[:, :2].T)]
        if number >= count:
            own = closed(own[own.built]) if random.random() < 0.1 else without_ground(own, random)
        if len(own.xyz) > 60 and (not own.has_ground or np.mean(own.heights < 0.3) > 0.04):
            yield replace(own, passed=own.passed & (random.random() < 0.5))
