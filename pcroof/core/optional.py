"""Loading the libraries that come with an extra, and saying what to install if they do not load."""

import sys
from importlib import import_module
from typing import Any

from pcroof.core.errors import PcroofError

# pyogrio and laspy import these wherever they are installed, which takes up to a second. pcroof needs none.
UNUSED = ("geopandas", "pandas", "pyarrow", "requests")


def hide_unused() -> None:
    """Make them look absent until an extra is loaded. Only for a process that runs nothing but pcroof."""
    for name in UNUSED:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def _extra(name: str) -> Any:
    for hidden in UNUSED:
        if sys.modules.get(hidden, True) is None:
            del sys.modules[hidden]
    return import_module(name)


def load_open3d() -> Any:
    """The open3d module."""
    try:
        return _extra("open3d")
    except ModuleNotFoundError as error:
        raise PcroofError('this needs Open3D: pip install "pcroof[view]"') from error
    except (ImportError, OSError) as error:
        raise PcroofError(
            f"Open3D does not load ({error}); on Debian or Ubuntu: apt install libusb-1.0-0 libgl1 libegl1"
        ) from error


def load_distributed() -> Any:
    """Dask's distributed module."""
    try:
        return _extra("distributed")
    except ImportError as error:
        raise PcroofError('a scheduler needs Dask: pip install "pcroof[cluster]"') from error


def load_pvlib() -> Any:
    """The pvlib module."""
    try:
        return _extra("pvlib")
    except ImportError as error:
        raise PcroofError('solar yield needs pvlib: pip install "pcroof[solar]"') from error
