"""Print the requirements of pcroof and its extras, each pinned to its lower bound."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = (line for extra in sys.argv[1:] for line in project["optional-dependencies"][extra])
for line in (*project["dependencies"], *extras):
    pinned, count = re.subn(r">=([^,;\s]+)", r"==\1", line, count=1)
    if not count:
        sys.exit(f"{line} has no lower bound")
    print(pinned)
