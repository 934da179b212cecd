"""Fit the trees that find the ground.

    python -m training.ground.fit SURVEY...             writes pcroof/ground/trees.npz
    python -m training.ground.fit SURVEY... --folds 5   prints the error on each survey when it is left out

A survey is a LAS file, or a folder of them, in metres and with its ground in class 2.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.cells import Lowest, cell_for, lowest_points
from pcroof.ground.features import Features, echo_look, first_look, second_look, table_of
from pcroof.ground.judgement import MODEL, Judges, false_echoes, unsettled
from pcroof.ground.sheets import link
from pcroof.ground.terrain import fit_terrain
from pcroof.ground.trees import Trees
from pcroof.surface.sampling import measure
from training.ground.boosting import boost
from training.ground.scans import made_scan
from training.ground.surveys import UNDER, Sample, changed, read_survey

MADE, COPIES = 1350, 8  # made-up scans, and changed copies of each survey
DRAWN = 300, 2200  # nodes that the trees see of each
ON_GROUND = 0.25  # m, in a made-up scan
MISSED = 0.1  # share of the false echoes left in half of the lessons, as some will be on other land
TREES = {"echoes": 70, "first": 50, "second": 90}
# What the features with these words in their names can only do to the chance of ground. This holds
# the trees to common sense on land unlike any that they have seen.
SIGNS = {"raised": -1, "climbed": -1, "last": -1, "over,": -1, "dropping": -1, "drop": -1, "chance": 1}

Part = tuple[Features, Bools, Bools, int]  # features, the truth, the hard nodes, and how many to draw


@dataclass(frozen=True)
class Lesson:
    """A scan's nodes, their truth, and how many of them to learn from."""

    lowest: Lowest
    ground: Bools
    echoes: Bools
    drawn: int

    def only(self, kept: Bools) -> "Lesson":
        """Some of the nodes."""
        return Lesson(self.lowest.only(kept), self.ground[kept], self.echoes[kept], self.drawn)


def lesson(sample: Sample, drawn: int) -> Lesson:
    """The nodes of a sample."""
    numbered = np.column_stack([sample.xyz, np.arange(len(sample.xyz))])
    found = lowest_points(numbered, cell_for(measure(sample.xyz).spacing), np.zeros(2))
    rows = found.nodes[:, 3].astype(int)
    return Lesson(replace(found, nodes=sample.xyz[rows]), sample.ground[rows], sample.echoes[rows], drawn)


def made_lessons() -> Iterator[Lesson]:
    """Lessons from the simulator. A scan with next to no ground would teach that any plain may be a roof."""
    for seed in range(MADE):
        xyz, over = made_scan(seed)
        if len(xyz) > 50:
            own = lesson(Sample(xyz, np.abs(over) < ON_GROUND, over < -UNDER), DRAWN[0])
            if own.ground.sum() > 1.5 * np.sqrt(len(own.ground)):
                yield own


def survey_lessons(sample: Sample) -> list[Lesson]:
    """Lessons from a survey and its changed copies."""
    random = np.random.default_rng(0)
    copies = [sample, *(changed(sample, random) for _ in range(COPIES))]
    return [lesson(copy, DRAWN[1]) for copy in copies if len(copy.xyz) > 50]


def fit(lessons: Sequence[Lesson]) -> Judges:
    """The three sets of trees, each fitted on what those before it leave."""

    def echo_part(own: Lesson) -> Part:
        rows, features = echo_look(own.lowest)
        return features, own.echoes[rows], own.echoes[rows], own.drawn // 2

    def first_part(own: Lesson, features: Features) -> Part:
        puzzling = np.where(own.ground, features["raised 8"] > 0.3, features["raised 8"] < 2)
        return features, own.ground, puzzling, own.drawn

    def second_part(own: Lesson, features: Features) -> Part:
        chance = first.chance(table_of(features))
        rows, features = unsettled(features | second_look(own.lowest, link(own.lowest), chance))
        return features, own.ground[rows], np.abs(chance - own.ground)[rows] > 0.1, own.drawn

    echoes = _boosted("echoes", map(echo_part, lessons))
    random = np.random.default_rng(0)
    missed = (random.random(len(own.echoes)) < random.choice([0, MISSED]) for own in lessons)
    lessons = [own.only(~false_echoes(own.lowest, echoes) | kept) for own, kept in zip(lessons, missed)]
    looks = [first_look(own.lowest, link(own.lowest)) for own in lessons]
    first = _boosted("first", map(first_part, lessons, looks))
    return Judges(echoes, first, _boosted("second", map(second_part, lessons, looks)))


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
    made, real = list(made_lessons()), {path: survey_lessons(own[0]) for path, own in surveys.items()}
    for fold in range(arguments.folds):
        out = arguments.surveys[fold :: arguments.folds]
        judges = fit(made + [own for path in real if path not in out for own in real[path]])
        for path in out:
            print(f"{path.stem:12}{error(*surveys[path], judges):7.2%}", flush=True)
    if not arguments.folds:
        judges = fit(made + [own for lessons in real.values() for own in lessons])
        arrays = {key: own for name, trees in vars(judges).items() for key, own in trees.arrays(name).items()}
        np.savez_compressed(MODEL, **arrays)


if __name__ == "__main__":
    main()
