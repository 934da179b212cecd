"""`pcroof info`, which describes a file's points, density, CRS and units."""

import json
from typing import Annotated, Any

from typer import Argument

from pcroof.cli import flags
from pcroof.cli.settings import Chosen, with_settings


@with_settings("reading", "fetching")
def command(
    file: Annotated[
        flags.PathOrUrl, Argument(metavar="FILE", parser=flags.PathOrUrl, help="A cloud, or its URL.")
    ],
    as_json: flags.AsJson = False,
    *,
    chosen: Chosen,
    debug: flags.Debug = False,
) -> None:
    """Show what a file holds, and how pcroof reads it."""
    from pcroof.cli.console import Progress
    from pcroof.cli.first_run import announced_compilation
    from pcroof.core.url import source_of
    from pcroof.readers.reading import Reading
    from pcroof.scene.facts import facts_of

    with announced_compilation():
        facts = facts_of(source_of(file), Reading(**chosen), Progress())
    print(json.dumps(facts, indent=2, allow_nan=False) if as_json else _table(facts))


def _table(facts: dict[str, Any]) -> str:
    digits = 7 if facts["units"][0] == "degree" else 2
    spans = zip("xyz", *facts["extent"] or [[], []])
    usable = facts["usable_points"]
    rows = {
        "file": f"{facts['file']} ({facts['format']})",
        "points": f"{facts['points']:,}" + ("" if usable is None else f", of which {usable:,} usable"),
        "extent": ", ".join(
            f"{axis} {low:.{2 if axis == 'z' else digits}f} to {high:.{2 if axis == 'z' else digits}f}"
            for axis, low, high in spans
        ),
        "density": facts["density"]
        and f"{facts['density']:.3g} points/m², a spacing of {facts['spacing']:.2f} m",
        "noise": facts["noise"] and f"{facts['noise']:.2f} m",
        "classes": ", ".join(f"{name}: {count:,}" for name, count in facts["classes"].items()),
        "CRS": (facts["crs"] or "none")
        + (f", worked in {facts['working_crs']}" if facts["working_crs"] != facts["crs"] else ""),
        "units": "{} in plan, {} in height".format(*facts["units"]),
        "looks like": facts["looks_like"] and f"a {facts['looks_like']}",
    }
    return "\n".join(f"{name:12}{value or 'unknown'}" for name, value in rows.items())
