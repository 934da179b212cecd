import os
import subprocess
import sys

UNCOMPILED = """
import importlib, pathlib, pcroof
from numba.extending import is_jitted
from pcroof.scene.warm_up import warm_up

warm_up()
home = pathlib.Path(pcroof.__file__).parent
for path in home.rglob("*.py"):
    if "kernel\\ndef " in path.read_text("utf-8"):
        module = importlib.import_module(".".join(path.relative_to(home.parent).with_suffix("").parts))
        for name, kernel in vars(module).items():
            if is_jitted(kernel):
                print(module.__name__, name, "compiled" if kernel.signatures or kernel.as_part.signatures else "missed")
"""


def test_the_warm_up_compiles_every_kernel(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    lines = subprocess.check_output(
        [sys.executable, "-c", UNCOMPILED], env=environment, text=True
    ).splitlines()
    assert lines
    assert [line for line in lines if line.endswith("missed")] == []
