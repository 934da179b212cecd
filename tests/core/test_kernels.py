import os
import subprocess
import sys

import numpy as np
import pytest

from pcroof.core.arrays import Floats, lean_kernel

INNER = "from pcroof.core.arrays import kernel\nGAIN = {}\n@kernel\ndef inner(x): return GAIN * x\n"
OUTER = """
from pcroof.core.arrays import kernel
from inner import inner
@kernel
def outer(x): return inner(x) + 1
print(outer(10), len(outer.stats.cache_hits))
"""


@pytest.mark.slow
def test_the_cache_is_used_until_a_kernel_in_another_file_changes_or_it_is_damaged(tmp_path):
    def run(gain):
        (tmp_path / "inner.py").write_text(INNER.format(gain))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "outer.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    (tmp_path / "outer.py").write_text(OUTER)
    assert [run(2), run(2), run(3)] == [["21", "0"], ["21", "1"], ["31", "0"]]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert run(3) == ["31", "0"]


def test_a_lean_kernel_may_not_return_an_array():
    def first_row(table: Floats) -> tuple[np.ndarray, int]:
        return table[0], 0

    with pytest.raises(TypeError, match="first_row returns an array"):
        lean_kernel(first_row)
