"""Train the multilayer perceptrons (MLPs) that classify points, and write pcroof/filter/networks.npz.

    python -m training.fit_buildings SCAN... [--size SHARE] [-o FILE.npz]

A SCAN is a LAS file or a folder of them, in metres and with classes 2 and 6. To measure a scan fairly, fit without it.
"""

import argparse
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat
from math import ceil
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from pcroof.core.arrays import Floats, Ints
from pcroof.filter.decision import ASSUMED_HEIGHT, MODEL, RAISED, first_stage
from pcroof.filter.features import WIDE, PointFeatures, point_features
from pcroof.filter.mlp import MLP, OTHER, ROOF, WALL
from pcroof.filter.table import STEP, FeatureTable
from pcroof.filter.voxels import voxels_of
from pcroof.ground.terrain import Terrain, fit_terrain
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import measure
from training.samples import GROUND, UNKNOWN, Random, Sample
from training.sources import labelled_scene, plot_samples, rare_samples, scene_samples, simulated_samples

LANDS, WINDOWS = 85, 28  # simulated settlements, and windows of each real scan
CROPS = 2  # from each scan of those
ROWS = 450, 3000  # the most that are drawn from an example, for each stage
EASY = 0.1  # share that the second stage is shown of the rows on which the first was sure and right
HIDDEN = (64, 24), (128, 48)  # the units in each stage's hidden layers
RATES = np.linspace(0.055, 0.005, 12) ** 2  # Adam's learning rate in each epoch
COLOURLESS = 0.4  # share of the samples that lose their colour, and of those that lose their returns
JITTER, DROPOUT = 0.1, 0.04  # standard deviations of noise on every feature, and the share that is hidden
CHUNK = 65_536  # rows that are standardised and disturbed at a time

Rows = tuple[np.ndarray, Ints, Floats]  # (n, features) in fixed point, with their labels and weights


@dataclass(frozen=True)
class Example:
    """A sample's features, and the labels of its raised voxels."""

    described: PointFeatures
    labels: Ints


def examples_of(samples: Iterable[Sample]) -> Iterator[Example]:
    """Yield what the classifier would see of each sample, above the terrain that pcroof itself finds."""
    random = np.random.default_rng(0)
    for sample in samples:
        if lack_of_area(sample.xyz):
            continue
        xyz = sample.xyz - (origin := sample.xyz.mean(axis=0))
        senses = (None if random.random() < COLOURLESS else own for own in (sample.passed, sample.colours))
        voxels = voxels_of(xyz, origin, *senses)
        heights = np.full(len(voxels.xyz), ASSUMED_HEIGHT)
        if sample.has_ground:
            heights = voxels.xyz[:, 2] - _flawed(fit_terrain(xyz, measure(xyz), origin), random).height(
                voxels.xyz[:, :2]
            )
        if np.count_nonzero(raised := heights >= RAISED) > WIDE:
            labels = np.empty(len(heights), np.int8)
            order = random.permutation(len(xyz))
            labels[voxels.owner[order]] = np.where(sample.labels == GROUND, OTHER, sample.labels)[
                order
            ]  # any point's
            yield Example(point_features(voxels, heights, raised), labels[raised])


def _flawed(terrain: Terrain, random: Random) -> Terrain:
    """At times leave out the nodes round a high place, as ground filtering does with a crag or the top of a bank."""
    nodes = terrain.nodes
    high = nodes[np.argsort(nodes[:, 2])[int(len(nodes) * random.uniform(0.8, 1))]]
    kept = np.hypot(*(nodes - high).T[:2]) > random.uniform(4, 11)
    return replace(terrain, nodes=nodes[kept]) if random.random() < 0.6 and kept.mean() > 0.5 else terrain


def fit(examples: list[Example]) -> tuple[MLP, MLP]:
    """Train both stages. The second is shown the rows that the first finds hard more often, with less weight."""
    random, names = np.random.default_rng(0), tuple(examples[0].described.table.columns)
    parts = [
        _drawn(own.described.table, own.labels, np.ones(len(own.labels)), ROWS[0], random) for own in examples
    ]
    first, parts = _fit_mlp(names, parts, HIDDEN[0], random), []
    for own in examples:
        table = FeatureTable(own.described.table.columns)
        classes, rows = first_stage(replace(own.described, table=table), first)
        errors = np.maximum(
            np.abs(classes[ROOF] - (own.labels == ROOF)), np.abs(classes[WALL] - (own.labels == WALL))
        )
        shares = np.zeros(len(errors))
        shares[rows] = np.clip(8 * errors[rows], EASY, 1)
        parts.append(_drawn(table, own.labels, shares, ROWS[1], random))
    return first, _fit_mlp(tuple(table.columns), parts, HIDDEN[1], random)


def _drawn(table: FeatureTable, labels: Ints, shares: Floats, most: int, random: Random) -> Rows:
    """Pick at `most` so many labelled rows, and keep each with the probability in `shares`."""
    rows = np.sort(random.permutation(np.flatnonzero(labels != UNKNOWN))[:most])
    rows = rows[random.random(len(rows)) < shares[rows]]
    return np.array([column[rows] for column in table.columns.values()]).T, labels[rows], 1 / shares[rows]


def _fit_mlp(names: tuple[str, ...], parts: list[Rows], hidden: tuple[int, ...], random: Random) -> MLP:
    """Train one MLP with input noise and dropout, and fold the standardisation of its features into the first layer."""
    values, labels, weights = (np.concatenate(column) for column in zip(*parts))
    values, some = np.ascontiguousarray(values), values[:: len(values) // CHUNK + 1]
    mean, spread = some.mean(axis=0).astype(np.float32), (some.std(axis=0) + 0.02 / STEP).astype(np.float32)
    # The noise is drawn once, and meets other rows each time.
    kept = (random.random((CHUNK, len(names))) > DROPOUT) / (1 - DROPOUT)
    scale = (kept / spread).astype(np.float32)
    shift = (random.normal(0, JITTER, kept.shape) - mean * scale).astype(np.float32)
    # Weight decay would leave subnormal weights, with which fitting takes ten times as long.
    model = MLPClassifier(
        hidden, alpha=0, batch_size=768, max_iter=1, shuffle=False, warm_start=True, random_state=0
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for rate in RATES:  # `fit` starts Adam afresh at this rate, and `partial_fit` goes on with it
            model.set_params(learning_rate_init=rate)
            chunks = np.array_split(random.permutation(len(values)), ceil(len(values) / CHUNK))
            for step, rows in zip(chain([model.fit], repeat(model.partial_fit)), chunks):
                batch = values.take(rows, axis=0) * scale[: len(rows)] + shift[: len(rows)]
                step(batch, labels[rows], sample_weight=weights[rows].astype(np.float32))
    layers = [
        np.vstack([matrix, bias]).astype(np.float32) for matrix, bias in zip(model.coefs_, model.intercepts_)
    ]
    layers[0][:-1] /= spread[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    layers[0][:-1] /= STEP
    return MLP(names, tuple(layers))


def save(first: MLP, second: MLP, path: Path) -> None:
    """Write the MLPs as plain arrays, with their features' names."""
    np.savez_compressed(path, allow_pickle=False, **first.arrays("first"), **second.arrays("second"))


def main() -> None:
    """Fit and store the MLPs."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scans", nargs="*", type=Path)
    parser.add_argument("--size", type=float, default=1.0, help="the share of the usual training examples")
    parser.add_argument("-o", type=Path, default=MODEL, help="where to write the MLPs")
    options = parser.parse_args()
    scenes = [labelled_scene(path) for path in options.scans]
    streams = [scene_samples(scene, ceil(options.size * WINDOWS), CROPS) for scene in scenes]
    streams += [plot_samples(scene, ceil(options.size * 14 * WINDOWS)) for scene in scenes]
    streams.append(simulated_samples(ceil(options.size * LANDS), CROPS))
    streams.append(rare_samples(ceil(options.size * 2.5 * LANDS)))
    save(*fit(list(chain.from_iterable(map(examples_of, streams)))), options.o)


if __name__ == "__main__":
    main()
