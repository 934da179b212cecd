"""Compiling the numba kernels once, before workers would each do so."""

import numpy as np

from pcroof import simulate
from pcroof.building import Ground, Plot
from pcroof.footprints.rectangles import find_rectangles
from pcroof.frame import Frame
from pcroof.pipeline import Modelling, model_building
from pcroof.settings import Settings


def warm_up() -> None:
    """Model a small house, which calls every kernel and so leaves its machine code in numba's cache."""
    house = simulate.house("L", length=8, width=5)
    xyz = simulate.scan(house, density=5, ground=False, walls=False).xyz
    plot = Plot("", house.footprint, True)
    model_building(plot, np.ascontiguousarray(xyz), Ground(0.0), Modelling(Settings(), ["2.2"], Frame()))
    find_rectangles(np.pad(np.full((8, 8), 5.0), 2), 1.0)
