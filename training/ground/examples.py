"""Training examples for the ground classifier: the labelled nodes of simulated scans, and of augmented real ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from math import ceil

import numpy as np

from pcroof.core.arrays import Bools
from pcroof.filter.mlp import ROOF
from pcroof.ground.cells import LowestPoints, cell_for, lowest_points
from pcroof.surface.sampling import measure
from training.ground.scans import simulated_hamlet, simulated_scan
from training.ground.surveys import AT_GROUND, UNDER, Survey, augmented
from training.samples import GROUND, Sample

LANDS, HAMLETS, COPIES = 1350, 250, 8  # simulated scans of both kinds, and augmented copies of each survey
DRAWN = 300, 2200, 180  # nodes that the trees see of a simulated scan, of a real one, and of one plot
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


def example_of(survey: Survey, drawn: int) -> Example:
    """The nodes of a scan."""
    numbered = np.column_stack([survey.xyz, np.arange(len(survey.xyz))])
    found = lowest_points(numbered, cell_for(measure(survey.xyz).spacing), np.zeros(2))
    rows = found.nodes[:, 3].astype(int)
    return Example(replace(found, nodes=survey.xyz[rows]), survey.ground[rows], survey.echoes[rows], drawn)


def simulated_examples(size: float) -> Iterator[Example]:
    """Examples from the simulator. A scan with next to no ground would teach that any plain may be a roof."""
    lands, hamlets = (range(ceil(size * count)) for count in (LANDS, HAMLETS))
    for xyz, over in chain(map(simulated_scan, lands), map(simulated_hamlet, hamlets)):
        if len(xyz) > 50:
            own = example_of(Survey(xyz, np.abs(over) < ON_GROUND, over < -UNDER), DRAWN[0])
            if own.ground.sum() > 1.5 * np.sqrt(len(own.ground)):
                yield own


def survey_examples(survey: Survey, size: float) -> list[Example]:
    """Examples from a survey and its augmented copies."""
    random = np.random.default_rng(0)
    copies = [survey, *(augmented(survey, random) for _ in range(ceil(size * COPIES)))]
    return [example_of(copy, DRAWN[1]) for copy in copies if len(copy.xyz) > 50]


def plot_example(sample: Sample) -> Example:
    """The example from a crop or a small window of a settlement."""
    ground = (np.abs(sample.heights) < AT_GROUND) | (
        (sample.labels == GROUND) & (np.abs(sample.heights) < UNDER)
    )
    return example_of(Survey(sample.xyz, ground & (sample.labels != ROOF), sample.heights < -UNDER), DRAWN[2])
