"""Which of the cells' lowest points are on the ground, by boosted trees in two rounds."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.ground.cells import Lowest
from pcroof.ground.features import LOOSE, Features, echo_look, first_look, second_look, table_of
from pcroof.ground.sheets import link, sheets_of
from pcroof.ground.trees import Trees

MODEL = Path(__file__).with_name("trees.npz")  # fitted by training/ground
FALSE = 0.3  # chance from which a node is dropped: a false echo does more harm than a missing node
LARGEST_CLUMP = 150  # nodes; a pit in a larger sheet can be walked into, as a ravine can
SETTLED = 0.02  # a first chance this near to 0 or 1 is final


@dataclass(frozen=True)
class Judges:
    """The trees that find false `echoes` under the ground, and those that find it at `first` and `second`."""

    echoes: Trees
    first: Trees
    second: Trees

    def chance(self, lowest: Lowest) -> Floats:
        """Each node's chance of being on the ground."""
        real = ~false_echoes(lowest, self.echoes)
        lowest, chance = lowest.only(real), np.zeros(len(real))
        links = link(lowest)
        features = first_look(lowest, links)
        first = self.first.chance(table_of(features))
        rows, features = unsettled(features | second_look(lowest, links, first))
        first[rows] = self.second.chance(table_of(features))
        chance[real] = first
        return chance


def unsettled(features: Features) -> tuple[Ints, Features]:
    """The nodes that need the second round, as there is doubt at or beside them, and their features."""
    own, beside = features["chance"], features["chance 1"]
    rows = np.flatnonzero((np.minimum(own, beside) < 1 - SETTLED) & (np.maximum(own, beside) > SETTLED))
    return rows, {name: values[rows] for name, values in features.items()}


def false_echoes(lowest: Lowest, trees: Trees) -> Bools:
    """The nodes that lie under the ground. The highest node is in no pit, so some are always left."""
    rows, features = echo_look(lowest)
    false = np.zeros(len(lowest.nodes), bool)
    false[rows] = trees.chance(table_of(features)) > FALSE
    if false.any():
        sheets = sheets_of(link(lowest), lowest.nodes[:, 2], *LOOSE)
        false &= sheets.size[sheets.of_node] <= LARGEST_CLUMP
    return false


@cache
def fitted_judges() -> Judges:
    """The trees that come with pcroof."""
    with np.load(MODEL) as arrays:
        return Judges(*(Trees.named(arrays, name) for name in ("echoes", "first", "second")))
