import subprocess
import sys

import pytest

SCRIPT = """
import sys
from pcroof.core.optional import hide_unused, load_pvlib
hide_unused()
import pyogrio
assert sys.modules["pandas"] is None
load_pvlib()
print(sys.modules["pandas"].__name__)
"""


@pytest.mark.slow
def test_pyogrio_goes_without_pandas_but_an_extra_gets_it():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split() == ["pandas"]
