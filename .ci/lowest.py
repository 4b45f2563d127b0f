"""Print each dependency pinned to its lower bound, as a requirements file for pip."""

import tomllib
from pathlib import Path

# Bounds that name no release which installs beside the others, with the first release that does.
FIRST_USABLE = {
    "matplotlib>=3.8": "matplotlib==3.8.4",  # the first for NumPy 2
    "python-dateutil>=2.8": "python-dateutil==2.8.2",  # for pandas, which the tests need
    "XStatic-Leaflet>=1.9": "XStatic-Leaflet==1.9.3.0",
}

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
    print(FIRST_USABLE.get(requirement, requirement.replace(">=", "==")))
