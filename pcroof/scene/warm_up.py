"""Shortening the first run, by compiling numba's kernels on two cores at once.

A run first meets the kernels that find buildings, and then those that model them. So while it compiles the
former, a second process models a simulated house, which puts the latter into the cache that they share.
"""

import contextlib
import gc
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from pcroof.building.pipeline import model_block
from pcroof.building.site import Modelling
from pcroof.core.frame import Frame
from pcroof.core.kernels import cache_folder
from pcroof.core.settings import Settings
from pcroof.footprints.classes import classify
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground


def warm_up() -> None:
    """Fill the cache before workers start, which would otherwise each compile the same kernels."""
    folder = cache_folder(Path(__file__))
    if folder is None or (done := folder / "compiled").exists():
        return
    from pcroof import simulate

    classify(simulate.scan(simulate.house("hip"), trees=1).xyz)
    _model_a_house()
    with contextlib.suppress(OSError):
        done.touch()


@contextlib.contextmanager
def compiling_ahead() -> Iterator[None]:
    """Within this context a second process compiles the modelling kernels, if there is a cache to put them in."""
    helper, nowhere = None, subprocess.DEVNULL
    if cache_folder(Path(__file__)) is not None:
        with contextlib.suppress(OSError):  # the run can do without it
            command = [sys.executable, "-P", "-m", __name__]
            helper = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    try:
        yield
    finally:
        if helper is not None:
            helper.kill()
            helper.wait()


def _model_a_house() -> None:
    from pcroof import simulate

    xyz = simulate.scan(simulate.house("stepped"), ground=False, walls=False).xyz
    ground = Ground(0.0, xyz[:0, :2])
    model_block(Lot("sample", None, False), xyz, ground, Modelling(Settings(), ["2.2"], Frame()))


if __name__ == "__main__":
    gc.set_threshold(50_000)  # the compiler makes objects by the million
    _model_a_house()
