"""The unit of a property that holds heights: stated with ``--height-unit``, or told by its name."""

import re
from dataclasses import dataclass

from ..core.arrays import number
from ..errors import InputError
from ..files.lengths import FOOT_M

_LENGTH = (
    r"height|hgt|h(oe|ö)he|hauteur|altura|hoogte|elev|alt(itude)?\b|(ground|sea|roof) ?level\b"
)
# In this order: floor_height_m is in metres, and height_in_floors is not.
_SIGNS = (
    (r"\b(m|met(re|er)s?)\b", "m"),
    (r"\bft\b|feet\b|(height|hgt|ht|elev|agl)ft\b", "ft"),
    (r"levels|storeys|stor(ie|y)s|floors|etagen|[eé]tages|geschosse", "storeys"),
    (_LENGTH, None),
    (r"level|store?y|floor|[eé]tage|geschoss", "storeys"),
)


@dataclass(frozen=True)
class HeightUnit:
    """What a bare number counts. Text such as ``40 ft`` always has its own unit."""

    stated: str | None = None
    storey_m: float = 3.0

    def __post_init__(self) -> None:
        if self.stated not in (None, "m", "ft", "storeys"):
            raise InputError(f"--height-unit must be m, ft or storeys, not {self.stated!r:.40}")
        object.__setattr__(self, "storey_m", number(self.storey_m, "--storey-height", 1, 10))

    def of(self, field: str) -> str:
        return self.stated or unit_in_name(field) or "m"

    def size_m(self, field: str) -> float:
        return {"m": 1.0, "ft": FOOT_M, "storeys": self.storey_m}[self.of(field)]

    def words(self, field: str) -> str:
        names = {"m": "metres", "ft": "feet", "storeys": f"storeys of {self.storey_m:g} m"}
        return names[self.of(field)]

    def doubts(self, field: str) -> list[str]:
        """A warning, unless the flag or the name leaves no doubt. ``height`` is OpenStreetMap's."""
        named, taken = unit_in_name(field), f"{field} is read as {self.words(field)}"
        if self.stated:
            return [f"{taken}, though its name suggests {named}"] * (
                named not in (None, self.stated)
            )
        if named == "m" or field == "height":
            return []
        why = "its name suggests" if named else "nothing states its unit"
        return [f"{taken}, as {why}. If that is wrong, give --height-unit m, ft or storeys"]


def unit_in_name(field: str) -> str | None:
    """
    >>> [unit_in_name(name) for name in ("roofHeightFt", "building:levels", "floor_height")]
    ['ft', 'storeys', None]
    """
    words = re.sub(r"[\W_\d]+|(?<=[a-z])(?=[A-Z])", " ", field).lower()
    return next((unit for sign, unit in _SIGNS if re.search(sign, words)), None)
