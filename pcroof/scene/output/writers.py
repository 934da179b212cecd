"""Opening the writer of an output format, and describing the run to it in a `Context`."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path

from pcroof import __version__
from pcroof.change.result import Update
from pcroof.core.crs import crs_name
from pcroof.core.units import unit_name
from pcroof.readers.indexes import files_behind
from pcroof.scene.loading.scene import Scene
from pcroof.scene.output.formats import TILESET, WRITERS
from pcroof.scene.run import Run
from pcroof.writers.protocol import PART_MARK, Context, Writer
from pcroof.writers.tiles.folder import tended


def context_of(run: Run) -> Context:
    """Return what writers need to know of a run before its first building."""
    scene, options = run.scene, run.scene.options
    title = scene.sources[0].name + scene.name[len(str(scene.sources[0])) :]
    lods = options.lods * options.job.solids
    inputs = tuple(
        path.absolute()
        for path in (
            *files_behind(scene.sources, options.reading.servers),
            options.footprints,
            options.faces,
            options.previous,
            options.solar,
        )
        if path
    )
    update = None if run.revision is None else run.revision.update
    return Context(
        scene.frame,
        scene.extent,
        scene.schema,
        lods,
        title,
        _settings(scene, update),
        run.surveyed.histogram,
        inputs,
        options.solar is not None,
        update=update,
        panels=options.panels is not None,
        given_footprints=options.footprints is not None,
        part_like_ids=frozenset(
            lot.id for lots in (scene.given or {}).values() for lot in lots if PART_MARK in lot.id
        ),
    )


@contextmanager
def folders_for(outputs: Sequence[Path]) -> Iterator[None]:
    """Look after the folder of tiles of each 3D Tiles output, while the outputs are checked and written."""
    with ExitStack() as stack:
        for output in outputs:
            if output.name.lower().endswith(TILESET):
                stack.enter_context(tended(output))
        yield


def open_writer(extension: str, path: Path, context: Context) -> Writer:
    """Import and construct the writer that `WRITERS` lists for an extension."""
    module, name = WRITERS[extension].split(":")
    writer: Writer = getattr(import_module(module), name)(path, context)
    return writer


def _settings(scene: Scene, update: Update | None) -> dict[str, str]:
    """Return the run's inputs and settings as labelled text, for a report to list."""
    options, settings = scene.options, scene.options.settings
    found_in = "radar" if options.radar else "points"
    rows = {
        "Input files": f"{len(scene.files):,}",
        "Points": f"{scene.points:,}",
        "CRS": crs_name(scene.frame.crs),
        "Unit of heights": unit_name(scene.frame.metres_per_unit[1]),
        "Buildings from": options.footprints.name if options.footprints else options.detect or found_in,
        "Drawn faces": options.faces and options.faces.name,
        "Earlier model": options.previous and options.previous.name,
        "Shift taken out": update and update.shift_text,
        "Layer": options.layer,
        "Where": options.where,
        "Box": None if options.box is None else ", ".join(f"{number:.10g}" for number in options.box),
        "Place": None if options.at is None else ", ".join(f"{number:.10g}" for number in options.at),
        "Building classes": "ignored"
        if options.ignore_classes
        else f"{', '.join(map(str, options.building_classes))}, if present",
        "Level of detail": ", ".join(options.lods),
        "Planes seeded by": settings.method + ", without smoothing" * (not settings.smoothing),
        "Spacing (m)": settings.spacing or "measured",
        "Noise (m)": settings.noise or "measured",
        "Ground height": options.ground_height,
        "Weather": options.solar and options.solar.name,
        "Panels": options.panels
        and f"{options.panels[0]:g} × {options.panels[1]:g} m, {options.panel_watts:g} W",
        "Setback (m)": options.setback,
        "Tilt on flat roofs (°)": options.panel_tilt,
        "Least share of light": options.min_light,
        **settings.bz,
        "Made with": f"pcroof {__version__}",
    }
    return {name: str(value) for name, value in rows.items() if value is not None}
