"""Lazy imports of optional dependencies, with an error that says what to install if one is missing."""

import sys
from importlib import import_module
from typing import Any

from pcroof.core.errors import PcroofError

# pyogrio, laspy and numba import these wherever they are installed, which takes up to a second.
# pcroof seldom needs one.
UNUSED = ("geopandas", "pandas", "pyarrow", "requests", "yaml")


def hide_unused() -> None:
    """Make the `UNUSED` libraries fail to import until an optional dependency is loaded.

    Call this only in a process that runs nothing but pcroof.
    """
    for name in UNUSED:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def _extra(name: str) -> Any:
    """Import an optional dependency, which may itself need the libraries that `hide_unused` hid."""
    for hidden in UNUSED:
        if sys.modules.get(hidden, True) is None:
            del sys.modules[hidden]
    return import_module(name)


def load_requests() -> Any:
    """Import and return the requests module, which only a URL needs."""
    if sys.modules.get("requests", True) is None:
        del sys.modules["requests"]
    return import_module("requests")


def load_e57() -> Any:
    """Import and return pye57's binding of libE57Format."""
    try:
        return import_module("pye57.libe57")
    except ImportError as error:
        raise PcroofError('an E57 file needs pye57: pip install "pcroof[e57]"') from error


def load_open3d() -> Any:
    """Import and return the open3d module."""
    try:
        return _extra("open3d")
    except ModuleNotFoundError as error:
        raise PcroofError('this needs Open3D: pip install "pcroof[view]"') from error
    except (ImportError, OSError) as error:
        raise PcroofError(
            f"Open3D does not load ({error}); on Debian or Ubuntu: apt install libusb-1.0-0 libgl1 libegl1"
        ) from error


def load_distributed() -> Any:
    """Import and return Dask's distributed module."""
    try:
        return _extra("distributed")
    except ImportError as error:
        raise PcroofError('a scheduler needs Dask: pip install "pcroof[cluster]"') from error


def load_pvlib() -> Any:
    """Import and return the pvlib module."""
    try:
        return _extra("pvlib")
    except ImportError as error:
        raise PcroofError('solar yield needs pvlib: pip install "pcroof[solar]"') from error
