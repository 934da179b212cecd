"""Fit the trees that find the ground.

    python -m training.ground.fit SURVEY...             writes pcroof/ground/trees.npz
    python -m training.ground.fit SURVEY... --folds 5   prints the error on each survey when it is left out

A survey is a LAS file, or a folder of them, in metres and with its ground in class 2.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.core.trees import Trees
from pcroof.ground.cells import Lowest, cell_for, lowest_points
from pcroof.ground.features import first_look
from pcroof.ground.judgement import MODEL, Judges, second_table
from pcroof.ground.terrain import fit_terrain
from pcroof.surface.sampling import measure
from training.boosting import boost
from training.ground.scans import made_scan
from training.ground.surveys import UNDER, Sample, changed, read_survey

MADE, COPIES = 320, 8  # made-up scans, and changed copies of each survey
DRAWN = 700, 1800  # nodes that the trees see of each
ON_GROUND = 0.25  # m, in a made-up scan
TREES = {"echoes": 25, "first": 50, "second": 70}


@dataclass(frozen=True)
class Lesson:
    """A scan's nodes, their first features, their truth, and how many of them to learn from."""

    lowest: Lowest
    table: np.ndarray
    ground: Bools
    echoes: Bools
    drawn: int


def lesson(sample: Sample, drawn: int) -> Lesson:
    """The nodes of a sample."""
    numbered = np.column_stack([sample.xyz, np.arange(len(sample.xyz))])
    found = lowest_points(numbered, cell_for(measure(sample.xyz).spacing), np.zeros(2))
    lowest, rows = (
        Lowest(found.cells, found.index, found.nodes[:, :3], found.tops),
        found.nodes[:, 3].astype(int),
    )
    return Lesson(lowest, first_look(lowest), sample.ground[rows], sample.echoes[rows], drawn)


def made_lessons() -> Iterator[Lesson]:
    """Lessons from the simulator."""
    for seed in range(MADE):
        xyz, over = made_scan(seed)
        if len(xyz) > 50:
            yield lesson(Sample(xyz, np.abs(over) < ON_GROUND, over < -UNDER), DRAWN[0])


def survey_lessons(sample: Sample) -> list[Lesson]:
    """Lessons from a survey and its changed copies."""
    random = np.random.default_rng(0)
    copies = [sample, *(changed(sample, random) for _ in range(COPIES))]
    return [lesson(copy, DRAWN[1]) for copy in copies if len(copy.xyz) > 50]


def fit(lessons: Sequence[Lesson]) -> Judges:
    """The three sets of trees, each fitted on what those before it leave."""
    echoes = _boosted("echoes", ((own.table, own.echoes, own.echoes, own.drawn // 3) for own in lessons))
    first = _boosted("first", ((own.table, own.ground, _puzzling(own), own.drawn) for own in lessons))

    def second() -> Iterator[tuple[np.ndarray, Bools, Bools, int]]:
        for own in lessons:
            real, table = second_table(own.lowest, own.table, echoes, first)
            yield table, own.ground[real], np.abs(table[len(own.table)] - own.ground[real]) > 0.1, own.drawn

    return Judges(echoes, first, _boosted("second", second()))


def _puzzling(own: Lesson) -> Bools:
    """Ground that stands above its surroundings, and other things that do not."""
    return np.where(own.ground, own.table[4] > 0.3, own.table[4] < 2)


def _boosted(name: str, parts: Iterator[tuple[np.ndarray, Bools, Bools, int]]) -> Trees:
    """Trees from some nodes of each part. The hard ones are drawn more often, and weigh less to match."""
    random, tables, truths = np.random.default_rng(0), [], []
    weights: list[Floats] = []
    for table, truth, hard, drawn in parts:
        odds = np.where(hard, 8.0, 1.0)
        odds = np.minimum(odds * drawn / odds.sum(), 1)
        rows = np.flatnonzero(random.random(len(odds)) < odds)
        tables.append(table[:, rows])
        truths.append(truth[rows])
        weights.append(drawn / max(len(odds), 2 * drawn) / odds[rows])
    return boost(np.hstack(tables), np.concatenate(truths), np.concatenate(weights), TREES[name])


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
