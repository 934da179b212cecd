"""How kernels are compiled, so that the first run is short.

numba gives every function a wrapper for Python, optimises it and makes machine code, and then does the last
two again within each caller. Here a kernel that another calls is only translated, and optimised in its caller.
"""

import contextlib
from functools import cached_property
from types import FunctionType
from typing import Any, cast

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from pcroof.core.kernel_cache import KernelCache


class Kernel(CPUDispatcher):
    """A function that is compiled when Python first calls it."""

    _cache: Any

    def __init__(self, function: Any, allocates: bool) -> None:
        options = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": allocates}
        super().__init__(function, targetoptions=options, pipeline_class=_WholeCompiler)

    def compile(self, sig: Any) -> Any:
        """Load the machine code for these argument types, or else make it."""
        self._open_cache()
        return super().compile(sig)

    def _open_cache(self) -> None:
        """This tries the disk, and most kernels are only ever parts of others."""
        if not isinstance(self._cache, KernelCache):
            with contextlib.suppress(RuntimeError):  # no folder can be written, so each run compiles
                self._cache = KernelCache(cast(FunctionType, self.py_func))

    def prepare(self, sig: tuple[Any, ...]) -> None:
        """Compile for these argument types, unless the machine code is on disk already or cannot be kept there."""
        self._open_cache()
        if isinstance(self._cache, KernelCache) and not self._cache.file_for(sig, self.targetctx).exists():
            self.compile(sig)

    @cached_property
    def as_part(self) -> Any:
        """The same function, for other kernels to call."""
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Part(self.py_func, targetoptions=options, pipeline_class=_PartCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.as_part)


class _Part(CPUDispatcher):
    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres


class _Library(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        """Only those that hold a kernel's code. Without these passes, its loops would not run as vectors."""
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:
            if not function.is_declaration and "cpython" not in function.name:
                manager, builder = self._codegen._function_pass_manager()
                manager.run(function, builder)


class _WholeCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _PartLibrary(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _PartCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), func.__qualname__)
        result = super().compile_extra(func)
        result = result._replace(entry_point=object())  # never called: it is the key that callers look up
        result.target_context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result
