"""Time the README's command with an empty kernel cache, and again with a full one.

python benchmarks/first_run.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

VILLAGE = Path(__file__).parents[1] / "data/village.laz"


def arguments(folder: str) -> list[str]:
    return ["model", str(VILLAGE), "-o", f"{folder}/village.city.json", "-o", f"{folder}/report.html"]


def time_runs(folder: str) -> None:
    command = [sys.executable, "-c", "from pcroof.cli.app import main; main()", *arguments(folder)]
    for name in ("First", "Second", "Third"):
        start = time.perf_counter()
        subprocess.run(
            command,
            env=os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"},
            check=True,
            stdout=subprocess.DEVNULL,
        )
        print(f"{name} run: {time.perf_counter() - start:.1f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        time_runs(scratch)
