"""The life cycle of a command's run: checks the outputs, saves progress beside them, and clears it on success."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

from pcroof.cli.console import Progress, counted, note
from pcroof.cli.first_run import announced_compilation
from pcroof.core.errors import InputError, OutputError, SettingError
from pcroof.core.url import Source, Url, source_of
from pcroof.execution.machine import usable_cores
from pcroof.execution.progress import clear_progress, files_in, fingerprint, has_work, open_progress
from pcroof.execution.saved_results import check_manifest, manifest_of
from pcroof.execution.workers import Workers
from pcroof.readers.indexes import files_behind
from pcroof.scene.options import Options
from pcroof.scene.run import Run, start_run
from pcroof.scene.warm_up import warm_up
from pcroof.writers.atomic import check_outputs, drafts
from pcroof.writers.locking import companion, locked

SUFFIXES = (".copc", ".roof", ".planes", ".classified")


def base_name(given: str | Path) -> str:
    """Return an input's name without its extension or pcroof's own suffixes. Default outputs are named after it."""
    if isinstance(source := source_of(given), Url):
        path = Path(re.sub(r"[^\w.+ /-]", "_", unquote(str(source))))
    else:
        path = source.resolve() if source.is_dir() else source.absolute()
    is_folder = isinstance(source, Path) and source.is_dir()
    name = path.name if is_folder else path.parent.name if path.name == "ept.json" else path.stem
    return (
        next((name[: -len(suffix)] for suffix in SUFFIXES if name.lower().endswith(suffix)), name) or "pcroof"
    )


@contextmanager
def open_run(
    files: Sequence[Source],
    outputs: Sequence[Path],
    options: Options,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[tuple[Run, list[Path]]]:
    """Read the inputs and find their buildings. Yield the run, and a temporary path to write for each output."""
    with open_workspace(files, outputs, options, jobs, scheduler) as (folder, workers, paths):
        yield start_run(files, options, folder, workers, Progress()), paths


@contextmanager
def open_workspace(
    files: Sequence[Source],
    outputs: Sequence[Path],
    options: Options,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[tuple[Path, Workers, list[Path]]]:
    """Yield the folder for saved progress, the workers, and a temporary path to write for each output.

    The temporary files replace `outputs` only on success. After an interruption the progress folder is kept, so that
    the same command resumes. A second run to any of the outputs is refused meanwhile.
    """
    sources = [*files_behind(files, options.reading.servers), *files_in(options)]
    check_outputs(outputs, sources)
    with (
        locked(outputs),
        _resumable(sources, outputs, options, jobs or usable_cores(), scheduler) as workspace,
    ):
        yield workspace


@contextmanager
def _resumable(
    sources: Sequence[Path], outputs: Sequence[Path], options: Options, count: int, scheduler: str | None
) -> Iterator[tuple[Path, Workers, list[Path]]]:
    folder = companion(outputs[0], "{}.progress")
    with announced_compilation(count), Workers(folder, count, scheduler, warm_up) as workers:
        try:
            if found := open_progress(folder, fingerprint(sources, options)):
                note(found)
        except OSError as error:
            raise OutputError(f"{outputs[0]}: cannot be written: {error.strerror}") from error
        manifest = manifest_of(folder)
        try:
            with drafts(outputs, hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]) as paths:
                yield folder, workers, paths
                check_manifest(folder, manifest)
        except BaseException as error:
            workers.stop()
            if manifest_of(folder) != manifest:  # the folder is now another run's
                raise
            refused = isinstance(error, InputError | SettingError | OutputError) and not isinstance(
                error.__cause__, OSError
            )
            if refused or not has_work(folder):
                clear_progress(folder)
            else:
                note(f"Stopped. The same command goes on from the progress saved in {folder.name}.")
            raise
    clear_progress(folder)


def input_summary(run: Run, count: int | None = None) -> str:
    """Return the summary's first line, which says what the input was taken for.

    `count` is the number of buildings written, after blocks were split into houses and the selection was applied.
    """
    count = run.count if count is None else count
    if run.seen != "scene" and count == 1:
        seen = "a roof" if run.seen == "roof" else "a building"
    else:
        seen = f"a scene with {counted(count, 'building') if count else 'no buildings'}"
    line = (
        f"{run.scene.name}: {seen}, {counted(run.scene.points, 'point')}"
        + ", with no ground" * run.surveyed.roof_only
    )
    if not run.scene.options.radar:
        return line
    return f"{line}\nradar: {run.surveyed.radar.looks if run.surveyed.radar else 'no facade was found'}"
