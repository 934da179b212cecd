"""Time the README's command with an empty kernel cache, and again with a full one.

    python benchmarks/first_run.py [--record]

With --record, write pcroof/scene/kernels.txt from the kernels that the command calls. Do so after changing one.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

VILLAGE = Path(__file__).parents[1] / "data/village.laz"


def arguments(folder: str) -> list[str]:
    return ["model", str(VILLAGE), "-o", f"{folder}/village.city.json", "-o", f"{folder}/report.html"]


def record(folder: str) -> None:
    from pcroof.cli.app import app
    from pcroof.core.compiling import Kernel
    from pcroof.scene.warm_up import LIST, line_for

    lines, original = [], Kernel.compile

    def noting(kernel: Kernel, signature: tuple[object, ...]) -> object:
        lines.append(line_for(kernel, signature))
        return original(kernel, signature)

    Kernel.compile = noting
    with contextlib.suppress(SystemExit):
        app([*arguments(folder), "-j", "1"])
    LIST.write_text("".join(f"{line}\n" for line in dict.fromkeys(lines)), "ascii")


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
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--record", action="store_true")
    with tempfile.TemporaryDirectory() as scratch:
        (record if parser.parse_args().record else time_runs)(scratch)
