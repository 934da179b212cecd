import numpy as np

from pcroof.ground.cells import lowest_points
from pcroof.ground.selection import select_ground


def test_doubtful_and_perched_nodes_do_not_carry_the_terrain():
    x, y = np.reshape(np.mgrid[:60, :40], (2, -1)) + 0.5
    roof, bump = (np.abs(x - 15) < 8) & (np.abs(y - 20) < 8), np.hypot(x - 45, y - 10) < 3
    hut = (np.abs(x - 45) < 3) & (np.abs(y - 30) < 3)
    probability = np.select([np.hypot(x - 15, y - 20) < 1, roof, bump | hut], [0.95, 0.0, 0.6], 1.0)
    lowest = lowest_points(
        np.column_stack([x, y, 0.3 * x + 20 * roof + 0.6 * bump + 3 * hut]), 1.0, np.zeros(2)
    )
    assert np.array_equal(select_ground(lowest, probability), ~roof & ~hut)
