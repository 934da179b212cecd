import numpy as np

from pcroof.filter.regions import Regions
from pcroof.filter.table import FeatureTable, Grouped


def test_a_feature_that_is_stored_by_group_reads_like_any_other():
    table, regions = FeatureTable(), Regions(np.array([1, -1, 0, 1]))
    table.enter(
        [
            ("own", np.array([1.0, 2, 3, 4])),
            ("region", regions.mean(np.array([1.0, 2, 3, 4]))),
            ("cell", Grouped(np.array([-0.5, 7.0]), np.array([0, 0, 1, 1]))),
        ]
    )
    assert table["region"].tolist() == [2.5, 0, 3, 2.5]
    assert table.rows(["region", "own", "cell", "region"], np.array([3, 1])).tolist() == [
        [2.5, 4, 7, 2.5],
        [0, 2, -0.5, 0],
    ]
