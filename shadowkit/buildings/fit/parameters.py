"""The model's parameters, from ``parameters.toml``."""

import tomllib
from importlib.resources import files

import numpy as np

from ...core.pixels import Image

PARAMETERS: dict[str, float] = tomllib.loads(
    files(__package__).joinpath("parameters.toml").read_text("utf-8")
)


def weights(*names: str) -> Image:
    return np.array([PARAMETERS[name] for name in names], dtype=np.float32)
