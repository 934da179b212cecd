"""Names for array types, joining records, and the decorators that compile loops over them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def joined(tables: list[np.ndarray]) -> np.ndarray:
    """Arrays of one kind of record, end to end. np.concatenate copies them field by field, far more slowly.

    For the same reason, records are chosen with `take` and `compress`, and not with brackets.
    """
    return np.concatenate([np.ascontiguousarray(table).view(np.uint8) for table in tables]).view(
        tables[0].dtype
    )


def kernel(function: _Function) -> _Function:
    """Compile with numba on first call, and keep the machine code on disk."""
    from pcroof.core.compiling import Kernel

    return cast(_Function, Kernel(function, allocates=True))


def lean_kernel(function: _Function) -> _Function:
    """A kernel that neither makes nor returns an array. It counts no references, so it compiles and runs faster."""
    from pcroof.core.compiling import Kernel

    if "ndarray" in str(function.__annotations__.get("return")).lower():
        raise TypeError(f"the lean kernel {function.__name__} returns an array")
    return cast(_Function, Kernel(function, allocates=False))
