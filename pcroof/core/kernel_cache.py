"""Machine code on disk. numba's own cache looks at a kernel's file alone; this one at all that goes into it."""

import contextlib
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):
    """A cache that cannot be read or written costs only the time to compile."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        self._function, self._stamped = function, False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Loading needs only numba's runtime. Its compiler takes half a second to import."""
        self._stamp()
        rtsys.initialize(target_context)
        with contextlib.suppress(Exception):  # a damaged pickle can raise anything
            return self._load_overload(sig, target_context)
        with contextlib.suppress(OSError):
            self.flush()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)

    def _stamp(self) -> None:
        """Left until the first call, when every name in the kernel has its value."""
        if not self._stamped:
            function, self._stamped = self._function, True
            stem = Path(function.__code__.co_filename).stem
            name = f"{stem}.{function.__name__}.{sys.implementation.cache_tag}"
            self._cache_file = IndexDataCacheFile(self.cache_path, name, fingerprint(function))


def fingerprint(function: FunctionType) -> str:
    """A digest of a kernel's code and constants, and of those of every kernel that it calls."""
    return hashlib.sha256("\n".join(_ingredients(function, set())).encode()).hexdigest()


def _ingredients(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    seen.add(function)
    yield repr(function.__defaults__)
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        constants = [_text(constant) for constant in code.co_consts if not isinstance(constant, CodeType)]
        yield repr((code.co_code, code.co_names, code.co_varnames, constants))
        scopes = [function.__globals__]
        for scope in scopes:
            for value in (scope[name] for name in code.co_names if name in scope):
                if isinstance(value, ModuleType):
                    if value.__name__.startswith("pcroof.") and all(vars(value) is not own for own in scopes):
                        scopes.append(vars(value))
                elif not hasattr(value, "py_func"):
                    yield _text(value)
                elif value.py_func not in seen:
                    yield repr(value.targetoptions)
                    yield from _ingredients(value.py_func, seen)


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.tolist()))
    if isinstance(value, frozenset):
        return repr(sorted(value))
    return (
        repr((value.__name__, getattr(value, "_fields", ()))) if hasattr(value, "__name__") else repr(value)
    )
