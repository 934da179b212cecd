"""Compiling the numba kernels once, before workers would each do so."""

import numpy as np

from pcroof import simulate
from pcroof.building.pipeline import model_building
from pcroof.building.site import Modelling
from pcroof.core.frame import Frame
from pcroof.core.settings import Settings
from pcroof.footprints.lots import Lot
from pcroof.footprints.rectangles import find_rectangles
from pcroof.geometry.graphcut import minimum_cut
from pcroof.ground.floor import Ground
from pcroof.ground.terrain import fit_terrain
from pcroof.solar.skyline import bare_skyline
from pcroof.surface.sampling import measure


def warm_up() -> None:
    """Call every kernel, which leaves its machine code in numba's cache. A small house reaches most."""
    house = simulate.house("L", length=8, width=5)
    xyz = simulate.scan(house, density=5, ground=False, walls=False).xyz
    lot = Lot("", house.footprint, False)
    model_building(lot, np.ascontiguousarray(xyz), Ground(0.0), Modelling(Settings(), ["2.2"], Frame()))
    fit_terrain(xyz, measure(xyz))
    find_rectangles(np.pad(np.full((8, 8), 5.0), 2), 1.0)
    minimum_cut(np.array([-1.0, 1.0]), np.array([0]), np.array([1]), np.ones(1))
    bare_skyline(np.array([0, 0, 1, 1])).horizons(np.zeros((1, 1, 3)), np.array([0, 0, 1]), np.eye(2))
