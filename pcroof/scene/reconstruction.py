"""`pcroof.reconstruct`: the Python entry point, which runs the whole pipeline on files and yields buildings."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path
from typing import Any, Generic, ParamSpec, Protocol

from pcroof.building.result import Building
from pcroof.core.declaration import show_keywords
from pcroof.core.errors import SettingError
from pcroof.core.url import Url
from pcroof.scene.keywords import Keywords, PathLike
from pcroof.scene.loading.inputs import input_sources
from pcroof.scene.options import Options
from pcroof.scene.output.provenance import Source
from pcroof.scene.output.writers import context_of
from pcroof.scene.run import temporary_run
from pcroof.writers.protocol import Context

Inputs = PathLike | Iterable[PathLike]
P = ParamSpec("P")


class _Reconstruct(Protocol, Generic[P]):
    def __call__(self, inputs: Inputs, *_: P.args, **keywords: P.kwargs) -> Iterator[Building]: ...


def _taking(holder: Callable[P, Keywords]) -> Callable[[Any], _Reconstruct[P]]:
    """Return a decorator that shows the declared keywords to `help` and to type checkers."""

    def decorate(function: Any) -> _Reconstruct[P]:
        show_keywords(function, Keywords)
        return function

    return decorate


@_taking(Keywords)
def reconstruct(inputs: Inputs, **keywords: Any) -> Iterator[Building]:
    """Model every building in a file, a folder, a URL, or several files that are tiles of one scene.

    keep_scan: Keep all the points round each building, so that a report from `write` can show them.
    workers: Processes to use. More than one needs the script's `if __name__ == "__main__":` guard.
    """
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    options = Options(**vars(Keywords(**keywords)), find_obstructions=True)
    if not paths or options.workers < 1:
        raise SettingError("there must be at least one input and one worker")
    return _buildings(input_sources(paths), options)


def _buildings(files: list[Path | Url], options: Options) -> Generator[Building, None, Context]:
    """Yield the buildings, and return the run's context, from which `write` takes an empty scene's CRS and fields."""
    with temporary_run(files, options, options.workers) as run:
        context = context_of(run)
        for number, building in enumerate(run.buildings(), 1):
            yield Source(context, number).attached_to(building)
    return context
