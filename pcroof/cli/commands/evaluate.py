"""`pcroof evaluate`, which scores a result against a reference."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from pcroof.cli import flags
from pcroof.cli.settings import Chosen, with_settings


@with_settings("crs", "units")
def command(
    found: Annotated[
        Path, Argument(metavar="FOUND", help="Filtered or segmented points, footprints, or a CityJSON model.")
    ],
    reference: Annotated[
        Path, Argument(metavar="REFERENCE", help="Labelled points, footprints, or the model's cloud.")
    ],
    as_json: flags.AsJson = False,
    *,
    chosen: Chosen,
    debug: flags.Debug = False,
) -> None:
    """Score a result against a reference. Gives completeness, correctness and quality, or distances."""
    from pcroof.cli.first_run import announced_compilation
    from pcroof.evaluation.files import compare_files
    from pcroof.readers.reading import Reading

    with announced_compilation():
        rows = compare_files(found, reference, Reading(**chosen))
    if as_json:
        print(json.dumps(rows, indent=2, allow_nan=False))
        return
    print(" " * 22 + "".join(f"{name:>14}" for name in next(iter(rows.values()))))
    for name, figures in rows.items():
        print(
            f"{name:22}"
            + "".join(f"{'-':>14}" if value is None else f"{value:14.3f}" for value in figures.values())
        )
