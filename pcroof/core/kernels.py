"""Just-in-time compilation of inner loops ("kernels") with numba, cached on disk by a hash of their sources.

numba copies the constants and the other kernels that a kernel uses into its machine code, but notices only
changes to the kernel's own file. So each module's kernels are cached in a folder whose name holds a hash of
that module and of all the package's modules that it imports. A stale kernel is never found.
"""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

PACKAGE = Path(__file__).parents[1]
IN_PACKAGE = PACKAGE / "__pycache__" / "kernels"
IMPORT = re.compile(rb"^from pcroof\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function when it is first called. Division by zero gives infinity or NaN, as in numpy."""
    import numba

    folder = cache_folder(Path(function.__code__.co_filename))
    # numba reads this setting as it decorates. Other code's functions keep their own place.
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return cast(_Function, numba.njit(cache=folder is not None, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = usual


@cache
def cache_folder(module: Path) -> Path | None:
    """The folder for the machine code of the module at this path, or None if no folder can be written."""
    try:
        digest = hashlib.sha256(b"".join(map(_source, sorted(_with_imports(module))))).hexdigest()[:16]
    except OSError:  # the source is not in a file, as in an interactive session
        return None
    stem = f"{module.parent.name}.{module.stem}"
    for root in _cache_roots():
        folder = root / f"{stem}-{digest}"
        is_new = not os.path.isdir(folder)  # noqa: PTH112 (Path.is_dir raises where access is denied)
        if _can_write(folder):
            if is_new and root == IN_PACKAGE:  # the other roots may serve several installations
                for stale in set(root.glob(f"{stem}-*")) - {folder}:
                    shutil.rmtree(stale, ignore_errors=True)
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    """The places to try, best first: the one that the user chose, the installation, and the user's cache."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "pcroof")
    yield IN_PACKAGE
    if named := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield Path(named, "pcroof")
    try:
        yield Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "pcroof"
    except RuntimeError:  # this user has no home
        return


def _can_write(folder: Path) -> bool:
    """Tried with a plain file, because `tempfile` retries for ever in a denied folder on Windows."""
    probe = folder / f"probe-{os.urandom(6).hex()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"0")
        probe.unlink()
    except OSError:
        return False
    return True


def _with_imports(module: Path) -> set[Path]:
    """A module's file, and those of the package's modules that it imports, directly or through others."""
    found, waiting = {module}, [module]
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    return found


@cache
def _imports(module: Path) -> frozenset[Path]:
    candidates = []
    for home, names in IMPORT.findall(_source(module)):
        place = PACKAGE.joinpath(*home.decode().split("."))
        if place.is_dir():
            candidates += [place / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names.decode())]]
        else:
            candidates.append(place.with_suffix(".py"))
    return frozenset(path for path in candidates if path.is_file())


@cache
def _source(module: Path) -> bytes:
    return module.read_bytes()
