"""Rule-based naming of a roof's type (gable, hip and so on) from the slopes and azimuths of its main faces."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from pcroof.roof.heights import PITCHED
from pcroof.roof.result import Face

MAIN_SHARE = 0.85  # of the area: the largest faces that make it up decide, and dormers do not
SAME_WAY = 20.0  # degrees between azimuths
APEX = 0.5  # m within which the top corners of a pyramid lie


def main_faces(faces: Sequence[Face]) -> list[Face]:
    """The largest faces, which together have most of the area."""
    ordered = sorted(faces, key=lambda face: -face.area)
    total, sums = sum(face.area for face in ordered), accumulate(face.area for face in ordered)
    last = next(face for face, own in zip(ordered, sums) if own >= MAIN_SHARE * total)
    return [face for face in ordered if face.area >= 0.8 * last.area]


def roof_type(faces: Sequence[Face]) -> str:
    """One of flat, stepped, shed, gable, hip, pyramid, mansard and complex."""
    main = main_faces(faces)
    sloped = [face for face in main if face.slope >= np.degrees(PITCHED)]
    if not sloped:
        return "stepped" if np.ptp([face.rings[0][:, 2].mean() for face in main]) > 1 else "flat"
    sides: list[list[Face]] = []
    for face in sloped:
        side = next((side for side in sides if abs(_turn(side[0], face)) < SAME_WAY), None)
        sides.append([face]) if side is None else side.append(face)
    if len(sides) > 1 and sum(_is_broken(side) for side in sides) >= 2:
        return "mansard"
    slopes = ([face.slope for face in side] for side in sides)
    if len(sloped) < len(main) or any(max(own) - min(own) > np.degrees(PITCHED) for own in slopes):
        return "complex"
    if len(sides) <= 2:
        opposite = abs(_turn(sides[0][0], sides[-1][0])) > 180 - SAME_WAY
        return "shed" if len(sides) == 1 else "gable" if opposite else "complex"
    # The faces of a hipped roof all fall away from its middle; a cross gable has some that fall towards it.
    corners = np.vstack([face.rings[0] for face in sloped])
    convex = all(((corners - face.rings[0][0]) @ face.normal).max() < APEX for face in sloped)
    tops = corners[corners[:, 2] > corners[:, 2].max() - 0.1]
    return "complex" if not convex else "pyramid" if np.ptp(tops[:, :2], axis=0).max() < APEX else "hip"


def _turn(first: Face, second: Face) -> float:
    return ((second.azimuth or 0) - (first.azimuth or 0) + 180) % 360 - 180


def _is_broken(side: list[Face]) -> bool:
    """Whether the faces that look one way are steep below and shallow above."""
    if len(side) < 2:
        return False
    ordered = sorted(side, key=lambda face: face.rings[0][:, 2].mean())
    return ordered[0].slope > max(45, ordered[-1].slope + 15)
