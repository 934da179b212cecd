"""The warning that a cloud looks like tomographic radar: most of its points lie on facades, and those are thick."""

import warnings

import numpy as np

from pcroof.core.errors import PcroofWarning
from pcroof.scene.loading.scene import Scene
from pcroof.scene.loading.spool import BUCKET, COLUMN, COUNT, ROW, read_window
from pcroof.surface.points import distinct

QUIET = 0.06  # m of noise, below which a cloud is a laser scan and is spared the test
DENSEST = 100_000  # points in a bucket of the spool, or 24 per m², which no radar reaches
SAMPLE = 8000  # points that are tested
ON_FACADES = 0.35  # the least share of the points; an airborne scan has under a tenth there


def hint_at_radar(scene: Scene) -> None:
    """Warn if the fullest part of a cloud that is not treated as radar looks like radar."""
    first = scene.spooled[0]
    if scene.options.radar or first.declared.pixels or first.sampling is None or first.sampling.noise < QUIET:
        return
    buckets, bucket_of = np.unique(first.index[:, [COLUMN, ROW]], axis=0, return_inverse=True)
    counts = np.bincount(bucket_of.ravel(), first.index[:, COUNT])
    low = buckets[fullest := counts.argmax()] * BUCKET
    if counts[fullest] > DENSEST:
        return
    table = read_window(scene.folder, first.index[bucket_of.ravel() == fullest], np.append(low, low + BUCKET))
    if table["passed"].any():  # only a laser has several returns
        return
    from pcroof.planes.facades.detection import find_facades
    from pcroof.planes.facades.facade import thickest

    facades = find_facades(xyz := distinct(table["xyz"][:: len(table) // SAMPLE + 1]).xyz)
    if sum(len(facade.rows) for facade in facades) > ON_FACADES * len(xyz) and thickest(facades) > QUIET:
        message = (
            "most points lie on noisy facades, as in a tomographic radar cloud; if it is one, give --radar"
        )
        warnings.warn(f"{scene.name}: {message}", PcroofWarning, 2)
