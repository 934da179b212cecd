"""`pcroof evaluate`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from pcroof.cli import flags


def command(
    found: Annotated[
        Path, Argument(metavar="FOUND", help="Filtered or segmented points, footprints, or a CityJSON model.")
    ],
    reference: Annotated[
        Path, Argument(metavar="REFERENCE", help="Labelled points, footprints, or the model's cloud.")
    ],
    as_json: flags.AsJson = False,
    crs: flags.Crs = None,
    units: flags.Units = None,
    debug: flags.Debug = False,
) -> None:
    """Score a result against a reference. Gives completeness, correctness and quality, or distances."""
    from pcroof.cli.console import announced_compilation
    from pcroof.evaluation.files import compare_files

    with announced_compilation():
        rows = compare_files(found, reference, flags.reading_of(crs, units, None, None, None))
    if as_json:
        print(json.dumps(rows, indent=2, allow_nan=False))
        return
    print(" " * 22 + "".join(f"{name:>14}" for name in next(iter(rows.values()))))
    for name, figures in rows.items():
        print(
            f"{name:22}"
            + "".join(f"{'-':>14}" if value is None else f"{value:14.3f}" for value in figures.values())
        )
