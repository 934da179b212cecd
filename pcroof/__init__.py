"""Roof points, planes and building models straight from point clouds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pcroof.core.version import VERSION

__version__ = VERSION

# Loaded on first use, so that `pcroof --help` does not wait for numba and scipy.
_HOMES = {
    "Cloud": "pcroof.core.cloud",
    "InputError": "pcroof.core.errors",
    "PcroofError": "pcroof.core.errors",
    "PcroofWarning": "pcroof.core.errors",
    "classify": "pcroof.footprints.classes",
    "edge_fields": "pcroof.bz.edge_fields",
    "filter_roof": "pcroof.filter.roof_points",
    "from_open3d": "pcroof.report.exchange",
    "to_open3d": "pcroof.report.exchange",
    "model_roof": "pcroof.roof.model",
    "read": "pcroof.readers.clouds",
    "reconstruct": "pcroof.scene.reconstruction",
    "segment": "pcroof.planes.segmentation",
    "survey_radar": "pcroof.radar.survey",
    "write": "pcroof.scene.output.writing",
}
__all__ = [
    "Cloud",
    "InputError",
    "PcroofError",
    "PcroofWarning",
    "classify",
    "edge_fields",
    "filter_roof",
    "from_open3d",
    "model_roof",
    "read",
    "reconstruct",
    "segment",
    "simulate",
    "survey_radar",
    "to_open3d",
    "write",
]

if TYPE_CHECKING:
    from pcroof import simulate
    from pcroof.bz.edge_fields import edge_fields
    from pcroof.core.cloud import Cloud
    from pcroof.core.errors import InputError, PcroofError, PcroofWarning
    from pcroof.filter.roof_points import filter_roof
    from pcroof.footprints.classes import classify
    from pcroof.planes.segmentation import segment
    from pcroof.radar.survey import survey_radar
    from pcroof.readers.clouds import read
    from pcroof.report.exchange import from_open3d, to_open3d
    from pcroof.roof.model import model_roof
    from pcroof.scene.output.writing import write
    from pcroof.scene.reconstruction import reconstruct


def __getattr__(name: str) -> Any:
    if name == "simulate":
        return import_module("pcroof.simulate")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'pcroof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
