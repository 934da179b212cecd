"""Names for array types, and the decorators that compile loops over them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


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
