"""Random draws, in the forms that the towns need."""

import math
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

Option = TypeVar("Option")


class Chance(np.random.Generator):
    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def happens(self, probability: float) -> bool:
        return self.random() < probability

    def spread(self, low: float, high: float) -> float:
        """Even in the logarithm."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def around(self, median: float, log_sigma: float) -> float:
        return median * math.exp(self.normal(0, log_sigma))

    def count(self, least: int, most: int) -> int:
        return int(self.integers(least, most + 1))

    def one_of(self, weights: Mapping[Option, float]) -> Option:
        running = np.cumsum(list(weights.values()))
        return list(weights)[int(running.searchsorted(self.random() * running[-1]))]
