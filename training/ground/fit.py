"""Train the cascade of gradient-boosted trees that classifies the ground.

    python -m training.ground.fit SURVEY... [--folds N]

This writes pcroof/ground/trees.npz. With folds, it then prints the cross-validated error on each survey. A survey
is a LAS file, or a folder of them, in metres and with its ground in class 2.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import starmap
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.classifier import MODEL, GroundClassifier, low_outliers, undecided
from pcroof.ground.features import (
    Features,
    feature_matrix,
    first_stage_features,
    outlier_features,
    second_stage_features,
)
from pcroof.ground.segments import link_nodes
from pcroof.ground.terrain import fit_terrain
from pcroof.ground.trees import BoostedTrees
from pcroof.surface.sampling import measure
from training.ground.boosting import boost
from training.ground.examples import Example, simulated_examples, survey_examples
from training.ground.surveys import Sample, read_survey

MISSED = 0.1  # share of the low outliers left in half of the examples, as some will be on other land
TREES = {"echoes": 70, "first": 50, "second": 90}
# What the features with these words in their names can only do to the probability of ground. This holds
# the trees to common sense on land unlike any that they have seen.
MONOTONE = {"raised": -1, "climbed": -1, "last": -1, "over,": -1, "dropping": -1, "drop": -1, "chance": 1}

Featured = tuple[Example, Features]
Part = tuple[Features, Bools, Bools, int]  # features, the truth, the hard nodes, and how many to draw


def fit_echoes(examples: Sequence[Example]) -> BoostedTrees:
    """The trees that find false echoes. Only made-up scans have enough of those."""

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
    """Fit both stages. The second one's features include the first one's probabilities."""

    def first_part(own: Example, features: Features) -> Part:
        puzzling = np.where(own.ground, features["raised 8"] > 0.3, features["raised 8"] < 2)
        return features, own.ground, puzzling, own.drawn

    def second_part(own: Example, features: Features) -> Part:
        probability = first.probability(feature_matrix(features))
        rows, features = undecided(
            features | second_stage_features(own.lowest, link_nodes(own.lowest), probability)
        )
        return features, own.ground[rows], np.abs(probability - own.ground)[rows] > 0.1, own.drawn

    first = _boosted("first", starmap(first_part, featured))
    return GroundClassifier(echoes, first, _boosted("second", starmap(second_part, featured)))


def _boosted(name: str, parts: Iterator[Part]) -> BoostedTrees:
    """Trees from some nodes of each part. The hard ones are drawn more often, and weigh less to match."""
    random, tables, truths = np.random.default_rng(0), [], []
    weights: list[Floats] = []
    for features, truth, hard, drawn in parts:
        odds = np.where(hard, 8.0, 1.0)
        odds = np.minimum(odds * drawn / max(odds.sum(), 1), 1)
        rows = np.flatnonzero(random.random(len(odds)) < odds)
        tables.append(feature_matrix({key: values[rows] for key, values in features.items()}))
        truths.append(truth[rows])
        weights.append(drawn / max(len(odds), 2 * drawn) / odds[rows])
    monotone = [sum(MONOTONE.get(word, 0) for word in key.split()) for key in features]
    return boost(
        np.hstack(tables), np.concatenate(truths), np.concatenate(weights), TREES[name], monotone=monotone
    )


def error(sample: Sample, classes: np.ndarray, classifier: GroundClassifier) -> float:
    """The share of points with the wrong verdict; of ground, trees and buildings if those are classed."""
    found = fit_terrain(sample.xyz, measure(sample.xyz), classifier=classifier).on_ground(sample.xyz)
    scored = np.isin(classes, (2, 5, 6)) | (6 not in classes)
    return float(np.mean((found != (classes == 2))[scored]))


def main() -> None:
    """Fit and store, or measure."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("surveys", nargs="+", type=Path)
    parser.add_argument("--folds", type=int, default=0)
    arguments = parser.parse_args()
    surveys = {path: read_survey(path) for path in arguments.surveys}
    examples = list(simulated_examples())
    made = with_features(examples, echoes := fit_echoes(examples))
    real = {path: with_features(survey_examples(own[0]), echoes) for path, own in surveys.items()}
    folds = [arguments.surveys[fold :: arguments.folds] for fold in range(arguments.folds)]
    for out in [[], *folds]:
        classifier = fit(
            (made[::2] if out else made) + [own for path in real if path not in out for own in real[path]],
            echoes,
        )
        if not out:
            parts = (trees.arrays(name) for name, trees in vars(classifier).items())
            np.savez_compressed(MODEL, **{key: own for part in parts for key, own in part.items()})
        for path in out:
            print(f"{path.stem:12}{error(*surveys[path], classifier):7.2%}", flush=True)


if __name__ == "__main__":
    main()
