"""Which of the cells' lowest points are on the ground, by boosted trees in two rounds."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.core.trees import Trees
from pcroof.ground.cells import Lowest
from pcroof.ground.features import first_look, second_look

MODEL = Path(__file__).with_name("trees.npz")  # fitted by training/ground


@dataclass(frozen=True)
class Judges:
    """The trees that find false `echoes` under the ground, and those that find it at `first` and `second`."""

    echoes: Trees
    first: Trees
    second: Trees

    def chance(self, lowest: Lowest) -> Floats:
        """Each node's chance of being on the ground."""
        real, table = second_table(lowest, first_look(lowest), self.echoes, self.first)
        chance = np.zeros(len(real))
        chance[real] = self.second.chance(table)
        return chance


def second_table(lowest: Lowest, table: np.ndarray, echoes: Trees, first: Trees) -> tuple[Bools, np.ndarray]:
    """The nodes that are no false echoes, and their features for the second round, given those of the first."""
    false = echoes.chance(table)
    real = false <= max(0.5, false.min())
    table = table.compress(real, axis=1)
    return real, np.vstack([table, second_look(lowest.only(real), first.chance(table))])


@cache
def fitted_judges() -> Judges:
    """The trees that come with pcroof."""
    with np.load(MODEL) as arrays:
        return Judges(*(Trees.named(arrays, name) for name in ("echoes", "first", "second")))
