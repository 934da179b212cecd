"""Type aliases for numpy arrays, and fast concatenation of record arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def joined(tables: list[np.ndarray]) -> np.ndarray:
    """Arrays of one kind of record, end to end. np.concatenate copies them field by field, far more slowly.

    For the same reason, records are chosen with `take` and `compress`, and not with brackets.
    """
    return np.concatenate([np.ascontiguousarray(table).view(np.uint8) for table in tables]).view(
        tables[0].dtype
    )
