"""The nodes to learn from, with their truth: those of made-up scans, and of real ones and their copies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from pcroof.core.arrays import Bools
from pcroof.ground.cells import Lowest, cell_for, lowest_points
from pcroof.surface.sampling import measure
from training.ground.scans import made_hamlet, made_scan
from training.ground.surveys import UNDER, Sample, changed

MADE, HAMLETS, COPIES = 1350, 250, 8  # made-up scans of both kinds, and changed copies of each survey
DRAWN = 300, 2200  # nodes that the trees see of a made-up scan, and of a real one
ON_GROUND = 0.25  # m, in a made-up scan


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
    for xyz, over in chain(map(made_scan, range(MADE)), map(made_hamlet, range(HAMLETS))):
        if len(xyz) > 50:
            own = lesson(Sample(xyz, np.abs(over) < ON_GROUND, over < -UNDER), DRAWN[0])
            if own.ground.sum() > 1.5 * np.sqrt(len(own.ground)):
                yield own


def survey_lessons(sample: Sample) -> list[Lesson]:
    """Lessons from a survey and its changed copies."""
    random = np.random.default_rng(0)
    copies = [sample, *(changed(sample, random) for _ in range(COPIES))]
    return [lesson(copy, DRAWN[1]) for copy in copies if len(copy.xyz) > 50]
