import os
import shutil
import subprocess
import sys

import pytest

from pcroof.core.kernels import PACKAGE

INNER = "from pcroof.core.kernels import kernel\nGAIN = {}\n@kernel\ndef inner(x): return GAIN * x\n"
OUTER = """
from pcroof.core.kernels import kernel
from pcroof.core.inner import inner
@kernel
def outer(x): return inner(x) + 1
print(outer(10), len(outer.stats.cache_hits))
"""


@pytest.mark.slow
def test_the_cache_is_used_until_a_constant_in_another_module_changes(tmp_path):
    package = tmp_path / "pcroof"
    shutil.copytree(PACKAGE / "core", package / "core", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "core/outer.py").write_text(OUTER)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def run(gain):
        (package / "core/inner.py").write_text(INNER.format(gain))
        command = [sys.executable, "-B", "-m", "pcroof.core.outer"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [run(2), run(2), run(3)] == [["21", "0"], ["21", "1"], ["31", "0"]]
    assert len(list(package.glob("__pycache__/kernels/core.outer-*"))) == 1
