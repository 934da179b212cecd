import os
import subprocess
import sys

import pytest

SCRIPT = """
import pkgutil
from pcroof.core.kernels import kernel
from pcroof.scene.output.formats import WRITERS
for home in WRITERS.values():
    pkgutil.resolve_name(home)
@kernel
def double(x): return 2 * x
print(double(21))
"""


@pytest.mark.slow
def test_kernels_and_writers_need_no_writable_install_folder_or_home(tmp_path):
    (tmp_path / "home").mkdir()
    for name in ("__pycache__", "home/.cache", "home/.config"):
        (tmp_path / name).touch()  # a file in a folder's place stops root, too
    (tmp_path / "script.py").write_text(SCRIPT)
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG", "MPL"))}
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"],
        env=kept | {"HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    assert (done.stdout.strip(), "Traceback" in done.stderr) == ("42", False), done.stderr
