"""Real scans with a ground class, and their augmentation: thinned, rotated, cropped and warped over hills."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import LinearNDInterpolator

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.cells import lowest_points
from pcroof.surface.sampling import measure
from training.data import read_scene

GROUND, WATER, BRIDGES = 2, 9, (17, 26)
AT_GROUND = 0.15  # m: providers leave many points on the ground out of its class
UNDER = 1.0  # m below the ground, from which a point is a low outlier


@dataclass(frozen=True)
class Survey:
    """(n, 3) points, those on the `ground`, and the low outliers (`echoes`) under it."""

    xyz: Floats
    ground: Bools
    echoes: Bools

    def only(self, kept: Bools) -> "Survey":
        """Some of the points."""
        return Survey(self.xyz[kept], self.ground[kept], self.echoes[kept])


def read_survey(path: Path) -> tuple[Survey, np.ndarray]:
    """A LAS file or a folder of them, in metres, and its classes."""
    xyz, classes, _ = read_scene(path)
    ground = np.isin(classes, (GROUND, WATER))
    nodes = lowest_points(xyz[ground], 1.0, np.zeros(2)).nodes
    over = xyz[:, 2] - LinearNDInterpolator(nodes[:, :2], nodes[:, 2])(xyz[:, :2])
    if len(np.unique(classes)) > 2:  # with two classes, every point was looked at
        ground |= (np.abs(over) < AT_GROUND) & ~np.isin(classes, BRIDGES)
    return Survey(xyz, ground, ~ground & (over < -2 * UNDER)), classes


def augmented(survey: Survey, random: np.random.Generator) -> Survey:
    """A piece of a scan as it might have been on other land, or from another scanner."""
    turn, xyz = random.uniform(0, 2 * np.pi), survey.xyz.copy()
    xyz[:, :2] = xyz[:, :2] @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    xyz *= [*[random.uniform(0.85, 1.2)] * 2, random.uniform(0.8, 1.25)]
    spacing = measure(survey.xyz).spacing
    kept = (
        np.abs(xyz[:, :2] - xyz[random.integers(len(xyz)), :2]) < random.uniform(45, 130, 2) * max(1, spacing)
    ).all(1)
    kept &= (
        random.random(len(xyz))
        < (spacing / random.choice([0.2, 0.4, 0.7, 1.1, 2], p=[0.2, 0.3, 0.2, 0.2, 0.1])) ** 2
    )
    survey = Survey(xyz, survey.ground, survey.echoes).only(kept)
    steep = random.choice([0, 0.1, 0.25])
    for length in (400, 150, 60):
        wave = random.normal(size=2) * 2 * np.pi / length
        survey.xyz[:, 2] += steep * length / 12 * np.sin(survey.xyz[:, :2] @ wave + random.uniform(0, 7))
    if spacing < 0.5 and random.random() < 0.25:  # only the top is seen, as from pictures
        highest = lowest_points(survey.xyz * [1, 1, -1], 0.5, np.zeros(2))
        tops = -highest.raster(highest.nodes[:, 2], 0).ravel()[highest.cells.holding(survey.xyz)]
        survey = survey.only(survey.xyz[:, 2] >= tops - 0.1)
        survey.xyz[:, 2] += random.normal(0, random.uniform(0.02, 0.12), len(survey.xyz))
    return survey
