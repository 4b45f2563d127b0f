"""One shadow that stands in for the time: with its day, or with its object's height."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shadowkit import InputError, Picks, Scene

from .marks import Mark, as_picks

FIELDS = ("day", "shadow_line", "known_height", "known_line", "known_from")
_OF_THE_SUN = ("time", "time_error", "sun_azimuth", "sun_elevation")


@dataclass(frozen=True)
class KnownShadow:
    line: str
    """X1,Y1,X2,Y2, from the object to the tip."""
    start: str = "base"
    day: str | None = None
    height_m: float | None = None

    @staticmethod
    def of(typed: dict[str, Any]) -> "KnownShadow | None":
        if "known_height" in typed or "known_line" in typed:
            if not {"known_height", "known_line"} <= typed.keys():
                raise InputError("mark the shadow of an object, and enter that object's height")
            start = "top" if typed.get("known_from") == "top" else "base"
            return KnownShadow(typed["known_line"], start, height_m=typed["known_height"])
        if ("day" in typed) != ("shadow_line" in typed):
            raise InputError("enter the day, and mark one shadow from its base to its tip")
        return KnownShadow(typed["shadow_line"], day=typed["day"]) if "day" in typed else None

    def light(self, scene: Scene, measuring: dict[str, Any]) -> Scene:
        """The scene under the sun that casts this shadow."""
        given = {name: value for name, value in measuring.items() if value is not None}
        if self.height_m is not None:
            return scene.calibrated_on(self._picks(), height_m=[self.height_m], **given)
        precision = {name: given[name] for name in given.keys() & {"pick_error"}}
        return scene.timed_by(self._picks(), date=self.day, **precision)

    def as_flags(self, lit: Scene) -> dict[str, Any]:
        """A command takes its time from the shadows that it measures, so it gets the bearing."""
        replaced: dict[str, Any] = dict.fromkeys(_OF_THE_SUN)
        if self.height_m is not None:
            flags = {"reference": f"{self.line}={self.height_m!r}", "from": self.start}
            # In a drone frame with a time, it gives the flying height and not the sun.
            return flags if lit.site.frame else replaced | flags
        return replaced | {"date": self.day, "sun_azimuth": round(float(lit.sun.azimuth), 4)}

    def _picks(self) -> Picks:
        first, tip = np.array(self.line.split(","), dtype=np.float64).reshape(2, 2).tolist()
        return as_picks([Mark("the marked shadow", {self.start: first, "tip": tip})])
