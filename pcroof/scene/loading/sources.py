"""The first step of loading: from the user's inputs to the plain local files that hold the wanted land."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pcroof.core.errors import InputError
from pcroof.core.url import Source, Url
from pcroof.execution.saved_results import is_saved, save_result
from pcroof.execution.workers import Report
from pcroof.readers.heads import file_head, is_copc, is_index, raster_driver
from pcroof.scene.loading.place import Search
from pcroof.scene.loading.selection import missed, wanted_land
from pcroof.scene.options import Options

if TYPE_CHECKING:
    from pcroof.readers.remote.gathering import Gathered

FETCHING = "fetching"  # the name of a saved result, by which a run that stops has work to keep


def is_octree(source: Source) -> bool:
    """Tell whether an input may be read node by node: it is on a server, COPC, EPT or a list of tiles."""
    return isinstance(source, Url) or is_copc(head := file_head(source)) or is_index(source.name, head)


def gathered_files(
    sources: Sequence[Source], options: Options, search: Search, folder: Path, report: Report, name: str
) -> "Gathered | None":
    """Fetch or extract into `folder` what is needed of the inputs. Returns None if all can be read as they are."""
    selected = options.at is not None or options.box is not None
    if not sum(_needs_gathering(source, selected) for source in sources):
        return None
    from pcroof.readers.remote.gathering import gather

    def progress(stage: str, done: float, total: int) -> None:
        if done and not is_saved(folder, FETCHING):
            save_result(folder, FETCHING, None)
        report(stage, done, total)

    wanted = partial(wanted_land, options, search) if selected else None
    gathered = gather(sources, options.reading, wanted, folder, progress)
    if not gathered.files:
        raise missed(options, name) if selected else InputError(f"{name}: it holds no points")
    return gathered


def _needs_gathering(source: Source, selected: bool) -> bool:
    if isinstance(source, Url) or is_index(source.name, head := file_head(source)):
        return True
    return selected and (is_copc(head) or raster_driver(head) in ("GTiff", "VRT"))
