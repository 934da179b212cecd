"""Doubts about the shape of a finished roof: much of it was hidden, it is ragged, or too few points decided it."""

import numpy as np
import shapely

from pcroof.geometry.complex_xy import as_complex
from pcroof.roof.candidates import UNDER_TREE
from pcroof.roof.evidence import Evidence
from pcroof.roof.heights import PITCHED
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.lines import PARALLEL
from pcroof.roof.samples import HIDDEN
from pcroof.roof.ties import off_square

RAGGED = "ragged roof"
AMBIGUOUS = "could be another shape"
MUCH_HIDDEN = 0.07  # share of the roof with nothing but crowns over it
SKEWED = 0.25  # share of the metres of its free edges and steps that are short and askew
SHORT = 3.0  # m: a longer oblique edge is an oblique wall
FEW_POINTS = 8  # on a face, which then could as well lie another way


def shape_doubts(partition: Partition, evidence: Evidence) -> tuple[str, ...]:
    """The phrases for one house of a block."""
    samples, outline = evidence.samples, partition.outline()
    hidden = np.flatnonzero(samples.labels == HIDDEN)
    hidden_area = samples.areas[hidden[shapely.contains_xy(outline, *samples.xy[hidden].T)]].sum()
    few = partition.areas < FEW_POINTS * evidence.spacing**2
    signs: dict[str, bool] = {
        phrase: len(xyz) > 0
        and shapely.contains_xy(outline, xyz[:, 0], xyz[:, 1]).sum() >= min(2 * FEW_POINTS, len(xyz) / 2)
        for phrase, xyz in evidence.doubts.items()
    }
    signs[UNDER_TREE] |= hidden_area > MUCH_HIDDEN * outline.area
    signs[RAGGED] = _skewed_share(partition, evidence.inside is not None) > SKEWED
    signs[AMBIGUOUS] = few.sum() >= max(2, len(few) / 4)
    return tuple(phrase for phrase, holds in signs.items() if holds)


def _skewed_share(partition: Partition, given: bool) -> float:
    """Of the sides at which a face ends above what is next. A `given` outline's count as square."""
    z, following, twin = partition.corners.z[partition.corners.of_side], partition.following, partition.twin
    free = (twin < 0) | (z + z[following] > z[twin] + z[following[twin]])
    xy, gradients = (
        as_complex(partition.xy)[partition.start],
        as_complex(partition.face_planes)[partition.face[:-1]],
    )
    lengths, angles = np.abs(xy[following] - xy), np.angle(xy[following] - xy)
    frames = np.where(np.abs(gradients) > PITCHED, np.angle(gradients), angles[(lengths * free).argmax()])
    askew = (
        (np.abs(off_square(angles - frames)) > 3 * PARALLEL) & (lengths < SHORT) & ((twin >= 0) | (not given))
    )
    return float(lengths[free & askew].sum() / lengths[free].sum())
