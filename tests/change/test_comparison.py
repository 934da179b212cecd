import numpy as np
import pytest

from pcroof.change.comparison import Verdict, compare


def gable(x, y):
    return 8 - np.abs(y) * 3 / 4.5


def with_dormer(x, y):
    return np.where((np.abs(x) < 1.5) & (y > 1.5), 8, gable(x, y))


@pytest.mark.parametrize(
    "heights, verdict",
    [
        (gable, Verdict("unchanged")),
        (with_dormer, Verdict("unchanged")),
        (lambda x, y: gable(x, y) + 0.2, Verdict("unchanged")),
        (lambda x, y: gable(x, y) + 1.0, Verdict("changed")),
        (lambda x, y: 5 + 0 * x, Verdict("changed")),
        (lambda x, y: gable(x, y) + 2.8 * (x > 3), Verdict("changed")),
        (lambda x, y: gable(x, y) * (x < 3), Verdict("changed", shrunk=True)),
        (lambda x, y: 0 * x, Verdict("demolished")),
        (lambda x, y: np.nan * x, Verdict("unscanned")),
        (lambda x, y: np.where(x < -4, gable(x, y), np.nan), Verdict("unscanned")),
        (lambda x, y: np.where(x < 1, gable(x, y) + 3, np.nan), Verdict("unscanned", disputed=True)),
    ],
)
def test_the_verdict_on_a_gable(earlier, surface, heights, verdict):
    xyz = surface(heights)
    assert compare(earlier(), xyz, xyz[xyz[:, 2] > 2]) == verdict


def test_a_crown_hides_a_roof_unless_the_scan_gets_through_it(earlier, surface):
    crown, none = surface(lambda x, y: 14 + np.sin(x)), np.empty((0, 3))
    roof, ground = surface(gable, 1)[::4], surface(lambda x, y: 0 * x, 1)[::4]
    assert compare(earlier(), crown, none).change == "unscanned"
    assert compare(earlier(), np.vstack([crown, roof]), none).change == "unchanged"
    assert compare(earlier(), np.vstack([crown, ground]), none).change == "demolished"


def test_a_block_that_stood_in_for_a_pitched_roof_is_compared_by_its_height(earlier, surface):
    xyz = surface(lambda x, y: gable(x, y) - 2.1)[::8]
    block = earlier(rise=0, status="block", roof_height_70p=5.0, point_density=0.7)
    assert compare(block, xyz, xyz[xyz[:, 2] > 2]).change == "unchanged"
    assert compare(block, xyz * [1, 1, 1.5], xyz[xyz[:, 2] > 2] * [1, 1, 1.5]).change == "changed"


def test_a_roof_of_glass_still_stands(earlier, surface):
    roof, floor = surface(gable), surface(lambda x, y: 0 * x, 1)
    assert compare(earlier(), np.vstack([roof, floor]), roof[roof[:, 2] > 2]).change == "unchanged"


def test_what_the_model_missed_of_its_own_scan_is_no_change(earlier, surface):
    xyz = surface(lambda x, y: np.where((np.abs(x) < 2.5) & (y > 0), 10, gable(x, y)))
    verdicts = [compare(earlier(rmse=rmse), xyz, xyz[xyz[:, 2] > 2]).change for rmse in (0.03, 0.6)]
    assert verdicts == ["changed", "unchanged"]


@pytest.mark.parametrize("rise, change", [(-1.5, "unchanged"), (0, "unchanged"), (3, "changed")])
def test_a_block_may_end_anywhere_from_eaves_to_ridge(earlier, surface, rise, change):
    xyz = surface(lambda x, y: gable(x, y) + rise)
    assert compare(earlier(rise=0, lod="1"), xyz, xyz[xyz[:, 2] > 2]).change == change
