"""Fit the trees that find the ground.

    python -m training.ground.fit SURVEY... [--folds N]

This writes pcroof/ground/trees.npz. With folds, it then prints the error on each survey when that is left out.
A survey is a LAS file, or a folder of them, in metres and with its ground in class 2.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import starmap
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.features import Features, echo_look, first_look, second_look, table_of
from pcroof.ground.judgement import MODEL, Judges, false_echoes, unsettled
from pcroof.ground.sheets import link
from pcroof.ground.terrain import fit_terrain
from pcroof.ground.trees import Trees
from pcroof.surface.sampling import measure
from training.ground.boosting import boost
from training.ground.lessons import Lesson, made_lessons, survey_lessons
from training.ground.surveys import Sample, read_survey

MISSED = 0.1  # share of the false echoes left in half of the lessons, as some will be on other land
TREES = {"echoes": 70, "first": 50, "second": 90}
# What the features with these words in their names can only do to the chance of ground. This holds
# the trees to common sense on land unlike any that they have seen.
SIGNS = {"raised": -1, "climbed": -1, "last": -1, "over,": -1, "dropping": -1, "drop": -1, "chance": 1}

Look = tuple[Lesson, Features]
Part = tuple[Features, Bools, Bools, int]  # features, the truth, the hard nodes, and how many to draw


def fit_echoes(lessons: Sequence[Lesson]) -> Trees:
    """The trees that find false echoes. Only made-up scans have enough of those."""

    def part(own: Lesson) -> Part:
        rows, features = echo_look(own.lowest)
        return features, own.echoes[rows], own.echoes[rows], own.drawn // 2

    return _boosted("echoes", map(part, lessons))


def looked_at(lessons: Sequence[Lesson], echoes: Trees) -> list[Look]:
    """The lessons without most of their false echoes, each with its first features."""
    random, looks = np.random.default_rng(0), []
    for own in lessons:
        missed = random.random(len(own.echoes)) < random.choice([0, MISSED])
        kept = own.only(~false_echoes(own.lowest, echoes) | missed)
        looks.append((kept, first_look(kept.lowest, link(kept.lowest))))
    return looks


def fit(looks: Sequence[Look], echoes: Trees) -> Judges:
    """The trees of both rounds. The second learns from the first one's chances."""

    def first_part(own: Lesson, features: Features) -> Part:
        puzzling = np.where(own.ground, features["raised 8"] > 0.3, features["raised 8"] < 2)
        return features, own.ground, puzzling, own.drawn

    def second_part(own: Lesson, features: Features) -> Part:
        chance = first.chance(table_of(features))
        rows, features = unsettled(features | second_look(own.lowest, link(own.lowest), chance))
        return features, own.ground[rows], np.abs(chance - own.ground)[rows] > 0.1, own.drawn

    first = _boosted("first", starmap(first_part, looks))
    return Judges(echoes, first, _boosted("second", starmap(second_part, looks)))


def _boosted(name: str, parts: Iterator[Part]) -> Trees:
    """Trees from some nodes of each part. The hard ones are drawn more often, and weigh less to match."""
    random, tables, truths = np.random.default_rng(0), [], []
    weights: list[Floats] = []
    for features, truth, hard, drawn in parts:
        odds = np.where(hard, 8.0, 1.0)
        odds = np.minimum(odds * drawn / max(odds.sum(), 1), 1)
        rows = np.flatnonzero(random.random(len(odds)) < odds)
        tables.append(table_of({key: values[rows] for key, values in features.items()}))
        truths.append(truth[rows])
        weights.append(drawn / max(len(odds), 2 * drawn) / odds[rows])
    signs = [sum(SIGNS.get(word, 0) for word in key.split()) for key in features]
    return boost(np.hstack(tables), np.concatenate(truths), np.concatenate(weights), TREES[name], signs=signs)


def error(sample: Sample, classes: np.ndarray, judges: Judges) -> float:
    """The share of points with the wrong verdict; of ground, trees and buildings if those are classed."""
    found = fit_terrain(sample.xyz, measure(sample.xyz), judges=judges).on_ground(sample.xyz)
    scored = np.isin(classes, (2, 5, 6)) | (6 not in classes)
    return float(np.mean((found != (classes == 2))[scored]))


def main() -> None:
    """Fit and store, or measure."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("surveys", nargs="+", type=Path)
    parser.add_argument("--folds", type=int, default=0)
    arguments = parser.parse_args()
    surveys = {path: read_survey(path) for path in arguments.surveys}
    lessons = list(made_lessons())
    made = looked_at(lessons, echoes := fit_echoes(lessons))
    real = {path: looked_at(survey_lessons(own[0]), echoes) for path, own in surveys.items()}
    folds = [arguments.surveys[fold :: arguments.folds] for fold in range(arguments.folds)]
    for out in [[], *folds]:
        judges = fit(
            (made[::2] if out else made) + [own for path in real if path not in out for own in real[path]],
            echoes,
        )
        if not out:
            parts = (trees.arrays(name) for name, trees in vars(judges).items())
            np.savez_compressed(MODEL, **{key: own for part in parts for key, own in part.items()})
        for path in out:
            print(f"{path.stem:12}{error(*surveys[path], judges):7.2%}", flush=True)


if __name__ == "__main__":
    main()
