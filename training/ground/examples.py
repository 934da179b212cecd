"""Training examples for the ground classifier: the labelled nodes of simulated scans, and of augmented real ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from pcroof.core.arrays import Bools
from pcroof.ground.cells import LowestPoints, cell_for, lowest_points
from pcroof.surface.sampling import measure
from training.ground.scans import simulated_hamlet, simulated_scan
from training.ground.surveys import UNDER, Sample, augmented

MADE, HAMLETS, COPIES = 1350, 250, 8  # simulated scans of both kinds, and changed copies of each survey
DRAWN = 300, 2200  # nodes that the trees see of a simulated scan, and of a real one
ON_GROUND = 0.25  # m, in a simulated scan


@dataclass(frozen=True)
class Example:
    """A scan's nodes, their labels (`ground`, or low outliers in `echoes`), and how many are `drawn` for training."""

    lowest: LowestPoints
    ground: Bools
    echoes: Bools
    drawn: int

    def only(self, kept: Bools) -> "Example":
        """Some of the nodes."""
        return Example(self.lowest.only(kept), self.ground[kept], self.echoes[kept], self.drawn)


def example_of(sample: Sample, drawn: int) -> Example:
    """The nodes of a sample."""
    numbered = np.column_stack([sample.xyz, np.arange(len(sample.xyz))])
    found = lowest_points(numbered, cell_for(measure(sample.xyz).spacing), np.zeros(2))
    rows = found.nodes[:, 3].astype(int)
    return Example(replace(found, nodes=sample.xyz[rows]), sample.ground[rows], sample.echoes[rows], drawn)


def simulated_examples() -> Iterator[Example]:
    """Examples from the simulator. A scan with next to no ground would teach that any plain may be a roof."""
    for xyz, over in chain(map(simulated_scan, range(MADE)), map(simulated_hamlet, range(HAMLETS))):
        if len(xyz) > 50:
            own = example_of(Sample(xyz, np.abs(over) < ON_GROUND, over < -UNDER), DRAWN[0])
            if own.ground.sum() > 1.5 * np.sqrt(len(own.ground)):
                yield own


def survey_examples(sample: Sample) -> list[Example]:
    """Examples from a survey and its augmented copies."""
    random = np.random.default_rng(0)
    copies = [sample, *(augmented(sample, random) for _ in range(COPIES))]
    return [example_of(copy, DRAWN[1]) for copy in copies if len(copy.xyz) > 50]
