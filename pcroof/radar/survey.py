"""`pcroof.survey_radar`: the facades, ghosts and error axes of a tomographic radar cloud that fits in memory."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pcroof.core.arrays import Floats
from pcroof.core.cloud import Cloud
from pcroof.radar.classification import GHOST, KINDS, acquisition_of, classify_points
from pcroof.radar.looks import Looks
from pcroof.surface.points import LEAST_POINTS, distinct, refusal, too_few

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class RadarSurvey:
    """What `survey_radar` found.

    kinds: for each input point, "facade", "roof", "ground" or "ghost". An unusable point counts as a ghost.
    facades: (f, 2, 2) the ends of each facade in plan. From the first to the second, the building is on the left.
    looks: the radar's `azimuths` and `incidence` in degrees, its `noise` in metres, and its `elevation_axes`.
    """

    kinds: np.ndarray
    facades: Floats
    looks: Looks
    _xyz: Floats

    def plot(self) -> "Figure":
        """Draw the points by kind, from above and along the first look's track, with the facades and their normals."""
        from pcroof.report.stages import radar_picture

        return radar_picture(self._xyz, self.kinds, self.facades, self.looks.away[0])

    def __repr__(self) -> str:
        ghosts = np.mean(self.kinds == KINDS[GHOST])
        return f"<RadarSurvey: {len(self.facades)} facades, {ghosts:.0%} ghosts; {self.looks}>"


def survey_radar(points: ArrayLike | Cloud) -> RadarSurvey:
    """Classify (n, 3) tomographic radar points in metres, or a Cloud, and find the direction of their error.

    This is the first pass of `reconstruct(..., radar=True)`. It raises InputError if there is no facade.
    """
    own = distinct(points)
    if len(own.xyz) < LEAST_POINTS:
        raise refusal(points, too_few(len(own.xyz)))
    found = classify_points(own.xyz)
    if (acquisition := acquisition_of([found.measurements])) is None:
        raise refusal(points, "no facade was found")
    ends = np.array([facade.ends for facade in found.facades]) + own.origin[:2]
    kinds = np.array(KINDS)[own.spread(found.kinds, GHOST)]
    return RadarSurvey(kinds, ends, acquisition.looks, np.asarray(points, float))
