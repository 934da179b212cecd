"""Loading the libraries that come with an extra, and saying what to install if they do not load."""

from importlib import import_module
from typing import Any

from pcroof.core.errors import PcroofError


def load_open3d() -> Any:
    """The open3d module."""
    try:
        return import_module("open3d")
    except ModuleNotFoundError as error:
        raise PcroofError('this needs Open3D: pip install "pcroof[view]"') from error
    except (ImportError, OSError) as error:
        raise PcroofError(
            f"Open3D does not load ({error}); on Debian or Ubuntu: apt install libusb-1.0-0 libgl1 libegl1"
        ) from error


def load_distributed() -> Any:
    """Dask's distributed module."""
    try:
        return import_module("distributed")
    except ImportError as error:
        raise PcroofError('a scheduler needs Dask: pip install "pcroof[cluster]"') from error


def load_pvlib() -> Any:
    """The pvlib module."""
    try:
        return import_module("pvlib")
    except ImportError as error:
        raise PcroofError('solar yield needs pvlib: pip install "pcroof[solar]"') from error
