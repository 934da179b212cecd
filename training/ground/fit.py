"""Train the gradient-boosted trees that classify the ground, and write pcroof/ground/trees.npz.

    python -m training.ground.fit SCAN... [--folds N] [--size SHARE] [-o FILE.npz]

A SCAN is a LAS file or a folder of them, in metres and with its ground in class 2. With folds, each scan's error is
then printed for trees that were fitted without it.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from math import ceil
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.classifier import MODEL, GroundClassifier, low_outliers, undecided
from pcroof.ground.features import Features, first_stage_features, outlier_features, second_stage_features
from pcroof.ground.segments import link_nodes
from pcroof.ground.terrain import cloud_features, fit_terrain
from pcroof.ground.trees import BoostedTrees
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import measure
from training.ground.boosting import boost
from training.ground.examples import Example, plot_example, simulated_examples, survey_examples
from training.ground.surveys import Survey, read_survey
from training.samples import Sample
from training.sources import labelled_scene, scene_samples, simulated_samples

LANDS, WINDOWS, CROPS = (
    130,
    16,
    4,
)  # simulated settlements, windows of each real one, and crops from each scan of them
MISSED = 0.1  # share of the low outliers left in half of the examples, as some will be on other land
TREES = {"echoes": 70, "first": 55, "second": 100, "presence": 200}

Featured = tuple[Example, Features]
Part = tuple[Features, Bools, Bools, int]  # features, the truth, the hard nodes, and how many to draw


def fit_echoes(examples: Sequence[Example]) -> BoostedTrees:
    """The trees that find low outliers. Only simulated scans have enough of those."""

    def part(own: Example) -> Part:
        rows, features = outlier_features(own.lowest)
        return features, own.echoes[rows], own.echoes[rows], own.drawn // 2

    return _boosted("echoes", map(part, examples))


def with_features(examples: Sequence[Example], echoes: BoostedTrees) -> list[Featured]:
    """The examples without most of their low outliers, each with its first-stage features."""
    random, featured = np.random.default_rng(0), []
    for own in examples:
        missed = random.random(len(own.echoes)) < random.choice([0, MISSED])
        kept = own.only(~low_outliers(own.lowest, echoes) | missed)
        featured.append((kept, first_stage_features(kept.lowest, link_nodes(kept.lowest))))
    return featured


def fit(featured: Sequence[Featured], echoes: BoostedTrees) -> GroundClassifier:
    """Fit both stages. The second one's features include the first one's probabilities. `presence` is left to fit."""

    def first_part(own: Example, features: Features) -> Part:
        puzzling = np.where(own.ground, features["raised 8"] > 0.3, features["raised 8"] < 2)
        return features, own.ground, puzzling, own.drawn

    def second_part(own: Example, features: Features) -> Part:
        probability = first.probability(features)
        rows, features = undecided(
            features | second_stage_features(own.lowest, link_nodes(own.lowest), probability)
        )
        return features, own.ground[rows], np.abs(probability - own.ground)[rows] > 0.1, own.drawn

    first = _boosted("first", starmap(first_part, featured))
    return GroundClassifier(echoes, first, _boosted("second", starmap(second_part, featured)), echoes)


def fit_presence(plots: Iterable[Sample], classifier: GroundClassifier) -> BoostedTrees:
    """The trees that tell a cloud with ground from a roof alone, given the terrain that `classifier` finds."""
    rows, truth = [], []
    for own in plots:
        if features := cloud_features(own.xyz, fit_terrain(own.xyz, measure(own.xyz), classifier=classifier)):
            rows.append(features)
            truth.append(own.has_ground)
    settings = {"learning_rate": 0.06, "min_data_in_leaf": 12, "num_leaves": 16, "lambda_l2": 2.0}
    weights = np.ones(len(truth))
    return boost(
        _joined(rows), np.array(truth), weights, TREES["presence"], monotone_constraints=[], **settings
    )


def _joined(tables: Sequence[Features]) -> Features:
    return {name: np.concatenate([own[name] for own in tables], dtype=np.float32) for name in tables[0]}


def _boosted(name: str, parts: Iterator[Part]) -> BoostedTrees:
    """Trees from some nodes of each part. The hard ones are drawn more often, and weigh less to match."""
    random, tables, truths = np.random.default_rng(0), [], []
    weights: list[Floats] = []
    for features, truth, hard, drawn in parts:
        odds = np.where(hard, 8.0, 1.0)
        odds = np.minimum(odds * drawn / max(odds.sum(), 1), 1)
        rows = np.flatnonzero(random.random(len(odds)) < odds)
        tables.append({key: values[rows] for key, values in features.items()})
        truths.append(truth[rows])
        weights.append(drawn / max(len(odds), 2 * drawn) / odds[rows])
    return boost(_joined(tables), np.concatenate(truths), np.concatenate(weights), TREES[name])


def error(survey: Survey, classes: np.ndarray, classifier: GroundClassifier) -> float:
    """The share of points with the wrong verdict; of ground, trees and buildings if those are classed."""
    found = fit_terrain(survey.xyz, measure(survey.xyz), classifier=classifier).on_ground(survey.xyz)
    scored = np.isin(classes, (2, 5, 6)) | (6 not in classes)
    return float(np.mean((found != (classes == 2))[scored]))


def plots_of(path: Path | None, size: float) -> list[Sample]:
    """Small windows, crops and roofs of a real scan that has buildings, or else of the simulator."""
    if path is None:
        found = simulated_samples(ceil(size * LANDS), CROPS)
    else:
        scene = labelled_scene(path)
        found = scene_samples(scene, ceil(size * WINDOWS) * bool(scene.built.any()), CROPS)
    return [replace(own, colours=None) for own in found if len(own.xyz) > 50 and not lack_of_area(own.xyz)]


def save(classifier: GroundClassifier, path: Path) -> None:
    """Write the trees as plain arrays, with their features' names."""
    parts = (trees.arrays(name) for name, trees in vars(classifier).items())
    np.savez_compressed(path, allow_pickle=False, **{key: own for part in parts for key, own in part.items()})


def main() -> None:
    """Fit and store the trees, and then measure the folds."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scans", nargs="*", type=Path)
    parser.add_argument("--folds", type=int, default=0, help="leave out every Nth scan in turn")
    parser.add_argument("--size", type=float, default=1.0, help="the share of the usual training examples")
    parser.add_argument("-o", type=Path, default=MODEL, help="where to write the trees")
    options = parser.parse_args()
    surveys = {path: read_survey(path) for path in options.scans}
    plots = {path: plots_of(path, options.size) for path in (None, *surveys)}
    examples = {None: list(simulated_examples(options.size))}
    examples |= {path: survey_examples(own[0], options.size) for path, own in surveys.items()}
    for path, own in plots.items():
        examples[path] += [plot_example(plot) for plot in own[::2] if plot.has_ground]
    echoes = fit_echoes(examples[None])
    featured = {path: with_features(own, echoes) for path, own in examples.items()}
    classifier = fit([own for some in featured.values() for own in some], echoes)
    presence = fit_presence((own for some in plots.values() for own in some), classifier)
    save(replace(classifier, presence=presence), options.o)
    for out in (options.scans[fold :: options.folds] for fold in range(options.folds)):
        classifier = fit([own for path, some in featured.items() if path not in out for own in some], echoes)
        for path in out:
            print(f"{path.stem:12}{error(*surveys[path], classifier):7.2%}", flush=True)


if __name__ == "__main__":
    main()
