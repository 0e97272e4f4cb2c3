"""Print each dependency at the lowest version that pyproject.toml declares, as pip constraints."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    for requirement in (*project["dependencies"], *project["optional-dependencies"]["netcdf"]):
        print("==".join(re.match(r"([\w-]+)>=([\d.]+)", requirement).groups()))
