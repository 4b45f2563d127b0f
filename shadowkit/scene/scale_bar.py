"""A line of known length on the ground, such as a screenshot's scale bar."""

import math
import re
from dataclasses import dataclass
from typing import Self

from ..errors import InputError
from ..files.lengths import metres
from ..solar.precision import DEFAULT_PICK_ERROR_PX

_MILE_M = 1609.344
_MILES = re.compile(r"(?<=[\d\s])mi(les?)?\.?\s*$", re.IGNORECASE)
_SHORTEST_PX = 5.0  # at which the scale is already uncertain by a fifth


@dataclass(frozen=True)
class ScaleBar:
    ends: tuple[float, ...]
    """X1, Y1, X2 and Y2, in pixels."""
    length_m: float

    @classmethod
    def parse(cls, text: object) -> Self:
        """From ``X1,Y1,X2,Y2=50m``."""
        line, _, size = str(text).partition("=")
        try:
            ends = tuple(map(float, re.split(r"[\s,;()]+", line.strip("() "))))
        except ValueError:
            ends = ()
        size, is_miles = _MILES.subn("", size)
        length_m = metres(size, _MILE_M if is_miles else 1.0)
        if len(ends) != 4 or not math.isfinite(sum(ends)) or not length_m > 0:
            raise InputError(
                f"--scale must be a line's two ends in pixels and its length, like "
                f"20,580,120,580=50m (or km, ft, mi), not {text!r:.60}"
            )
        if (bar := cls(ends, length_m)).length_px < _SHORTEST_PX:
            raise InputError(
                f"--scale is {bar.length_px:.1f} pixels long. Give the ends of a longer line, "
                "as columns and rows"
            )
        return bar

    @property
    def length_px(self) -> float:
        return math.dist(self.ends[:2], self.ends[2:])

    @property
    def pixel_size_m(self) -> float:
        return self.length_m / self.length_px

    @property
    def error(self) -> float:
        """One sigma of the scale, as a fraction: each end is a pick."""
        return math.sqrt(2) * DEFAULT_PICK_ERROR_PX / self.length_px

    def check_inside(self, size: tuple[int, int]) -> None:
        if not all(-1 <= end <= limit + 1 for end, limit in zip(self.ends, size * 2, strict=True)):
            raise InputError(
                f"--scale ends outside the image of {size[0]} × {size[1]} pixels. "
                "Give its ends as columns and rows of this file"
            )
