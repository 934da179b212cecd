"""Machine code on disk. numba's own cache looks at a kernel's file alone; this one at all that goes into it."""

import contextlib
import hashlib
import pickle
import sys
import uuid
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


class KernelCache(FunctionCache):
    """One file for each signature, whose name tells all that it depends on. So processes cannot mislead each other.

    A file that cannot be read or written costs only the time to compile.
    """

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        self._function = function
        self._stem = (
            f"{Path(function.__code__.co_filename).stem}.{function.__name__}.{sys.implementation.cache_tag}"
        )

    def file_for(self, sig: Any, target_context: Any) -> Path:
        """Where the machine code for these argument types and this processor is, or will be."""
        kind = _digest(repr((tuple(sig), target_context.codegen().magic_tuple())))
        return Path(self.cache_path, f"{self._stem}.{self._fingerprint}.{kind}.nbc")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Loading needs only numba's runtime. Its compiler takes half a second to import."""
        rtsys.initialize(target_context)
        with contextlib.suppress(Exception):  # a damaged pickle can raise anything
            return self._impl.rebuild(
                target_context, pickle.loads(self.file_for(sig, target_context).read_bytes())
            )
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        path = self.file_for(sig, data.target_context)
        with contextlib.suppress(OSError):
            draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
            draft.write_bytes(dumps(self._impl.reduce(data)))
            draft.replace(path)
            for other in path.parent.glob(f"{self._stem}.*"):
                if self._fingerprint not in other.name:
                    other.unlink()

    @cached_property
    def _fingerprint(self) -> str:
        """A digest of the kernel's code and constants, and of those of every kernel that it calls.

        It is left until the first call, when every name in the kernel has its value.
        """
        return _digest("\n".join([numba.__version__, *_ingredients(self._function, set())]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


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
