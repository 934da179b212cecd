"""Train the multilayer perceptrons (MLPs) that classify building points, and write pcroof/filter/networks.npz.

    python -m training.fit_buildings SCENE... [--leave-out NAME] [-o FILE.npz]

A SCENE is a folder of tiles with classes 2 and 6. docs/decision.md names the data behind the MLPs that ship.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from pcroof.filter.context import context_features
from pcroof.filter.decision import ASSUMED_HEIGHT, NEGLIGIBLE, RAISED
from pcroof.filter.features import COLOUR, RETURNS, WIDE, PointFeatures, point_features
from pcroof.filter.mlp import MLP
from pcroof.filter.table import FeatureTable
from pcroof.filter.voxels import voxels_of
from pcroof.ground.terrain import fit_terrain
from pcroof.simulate.laser import BUILDING
from pcroof.surface.sampling import measure
from training.building_samples import SIMULATOR, UNKNOWN, Sample, scene_samples, simulated_samples

LANDS = 54
ROWS = 2000  # drawn from a sample, at most
EASY = 0.15  # share that the second stage is shown of the rows on which the first was sure and right
FOR_VEGETATION = (
    "height",
    "rough",
    "upward",
    "bending",
    "ground",
    RETURNS,
    COLOUR,
)  # words in the features that it needs
HIDDEN = {"first": (48, 24), "building": (64, 32), "roof": (32,), "vegetation": (16,)}
RATES = 3e-3, 2e-3, 1e-3, 3e-4, 5e-5  # an epoch at each
DROPPED = 0.35  # share of the samples that lose their returns, and that lose their colour
JITTER, HIDDEN_SHARE = (
    0.2,
    0.12,
)  # standard deviations of noise on every feature, and the share of them that is hidden


@dataclass(frozen=True)
class Example:
    """A sample's features, and the labels of its raised voxels for each MLP."""

    scene: str
    described: PointFeatures
    truth: dict[str, np.ndarray]


def example_of(scene: str, sample: Sample) -> Example | None:
    """What the decision would see of a sample, above the terrain that pcroof itself finds."""
    origin = sample.xyz.mean(axis=0)
    xyz = sample.xyz - origin
    voxels = voxels_of(xyz, origin, sample.passed, sample.colours)
    heights = np.full(len(voxels.xyz), ASSUMED_HEIGHT)
    if sample.has_ground:
        heights = voxels.xyz[:, 2] - fit_terrain(xyz, measure(xyz), origin).height(voxels.xyz[:, :2])
    raised = heights >= RAISED
    if raised.sum() <= WIDE:
        return None

    def majority(truth: np.ndarray) -> np.ndarray:
        return np.where(
            voxels.mean(truth == UNKNOWN) > 0.5, UNKNOWN, voxels.mean(truth == 1) > voxels.mean(truth == 0)
        )[raised]

    building = majority(np.where(sample.classes == UNKNOWN, UNKNOWN, sample.classes == BUILDING))
    truth = {"first": building, "building": building, "roof": majority(sample.roof)}
    truth["vegetation"] = np.where(building == 1, UNKNOWN, majority(sample.vegetation))
    return Example(scene, point_features(voxels, heights, raised), truth)


def examples(scenes: list[Path]) -> Iterator[Example]:
    """The examples of the scenes and of the simulator."""
    random = np.random.default_rng(0)
    for folder in scenes:
        yield from filter(None, (example_of(folder.name, own) for own in scene_samples(folder, random)))
    yield from filter(None, (example_of(SIMULATOR, own) for own in simulated_samples(LANDS, random)))


def impaired(table: FeatureTable, random: np.random.Generator) -> FeatureTable:
    """Modality dropout: the features, at random as they would be without returns or without colour."""
    lost = [sense for sense in (RETURNS, COLOUR) if random.random() < DROPPED]
    return FeatureTable(
        {name: own * (not any(sense in name for sense in lost)) for name, own in table.columns.items()}
    )


def drawn(
    name: str, table: FeatureTable, truth: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The rows to train an MLP on, and their weights. The second stage draws hard rows more often."""
    shares = np.ones(len(truth))
    if name == "building":
        asked = np.maximum(table["belief"], table["belief, 3 further"]) >= NEGLIGIBLE
        shares = asked * np.clip(10 * np.abs(table["belief"] - truth), EASY, 1)
    most = ROWS * {"first": 1, "building": 4}.get(name, 0.2)
    rows = random.permutation(np.flatnonzero(truth != UNKNOWN))[: int(most)]
    rows = rows[random.random(len(rows)) < shares[rows]]
    return rows, 1 / shares[rows]


def disturbed(values: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Standardised features with input noise and dropout, so that no prediction hangs on a few of them."""
    result = np.empty_like(values)
    for own, part in zip(np.array_split(values, 200), np.array_split(result, 200)):
        chance = random.random(own.shape, np.float32)
        part[:] = (
            (own + JITTER * 12**0.5 * (chance - (1 + HIDDEN_SHARE) / 2))
            * (chance > HIDDEN_SHARE)
            / (1 - HIDDEN_SHARE)
        )
    return result


def fit_mlp(name: str, tables: list[FeatureTable], given: list[Example], random: np.random.Generator) -> MLP:
    """Train one MLP, and fold the standardisation of its features into the first layer."""
    features = tuple(tables[0].columns)
    if name == "vegetation":
        features = tuple(
            feature
            for feature in features
            if any(word in feature for word in FOR_VEGETATION) and "patch " not in feature
        )
    chosen = [drawn(name, table, example.truth[name], random) for table, example in zip(tables, given)]
    values = np.vstack(
        [np.ascontiguousarray(table.rows(features, rows)) for table, (rows, _) in zip(tables, chosen)]
    )
    truth = np.concatenate([example.truth[name][rows] for example, (rows, _) in zip(given, chosen)])
    shown = np.concatenate([weights for _, weights in chosen]).astype(np.float32)
    mean, spread = (
        values.mean(axis=0, dtype=float).astype(np.float32),
        values.std(axis=0, dtype=float).astype(np.float32) + 1e-3,
    )
    values -= mean
    values /= spread
    # Weight decay would leave subnormal weights, with which fitting takes ten times as long.
    model = MLPClassifier(HIDDEN[name], alpha=0, batch_size=768, max_iter=1, random_state=0, warm_start=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for rate in RATES:
            model.set_params(learning_rate_init=rate).fit(
                disturbed(values, random), truth, sample_weight=shown
            )
    layers = [
        np.vstack([weights, bias]).astype(np.float32)
        for weights, bias in zip(model.coefs_, model.intercepts_)
    ]
    layers[0][:-1] /= spread[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    return MLP(features, tuple(layers))


def fit(given: list[Example]) -> dict[str, MLP]:
    """Train all four MLPs."""
    random = np.random.default_rng(0)
    tables = [impaired(example.described.table, random) for example in given]
    fitted = {"first": fit_mlp("first", tables, given, random)}
    for table, example in zip(tables, given):
        probability = fitted["first"].probability(table, np.arange(len(example.described.graph.xyz)))
        table.enter(context_features(replace(example.described, table=table), probability))
    return fitted | {name: fit_mlp(name, tables, given, random) for name in HIDDEN if name != "first"}


def save(fitted: dict[str, MLP], path: Path) -> None:
    """Write the MLPs as plain arrays, with their features' names."""
    arrays = {name: np.array(own.features) for name, own in fitted.items()}
    arrays |= {f"{name}.{k}": layer for name, own in fitted.items() for k, layer in enumerate(own.layers)}
    np.savez_compressed(path, allow_pickle=False, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenes", nargs="*", type=Path)
    parser.add_argument(
        "--leave-out", metavar="NAME", help="a scene not to fit on, so that it can be measured"
    )
    parser.add_argument("-o", type=Path, default=Path(__file__).parents[1] / "pcroof/filter/networks.npz")
    options = parser.parse_args()
    save(
        fit([own for own in examples(options.scenes) if own.scene != options.leave_out]),
        options.o,
    )


if __name__ == "__main__":
    main()
