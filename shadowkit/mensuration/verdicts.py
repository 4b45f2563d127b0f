"""Which measurements to refuse, and which to flag."""

from collections.abc import Callable

import numpy as np

from ..camera.base import dot, length
from ..core.arrays import Bools, Floats
from ..solar.precision import HIDDEN, MOSTLY_HIDDEN
from .fit import BASE, TIP, TOP, Fit, Observations, picked_line
from .uncertainty import Estimate

TURNED = "heading-turned"
FLAGS = {
    "off-line": "the picks lie off the expected line: check the corner, --from, the time and "
    "its zone, and any view or slope that was given",
    "reversed": "the line runs backwards",
    "hidden": "the object hides its own shadow from this view",
    "mostly-hidden": "the object hides most of its shadow from this view",
    "short-line": "the line is under 3 pixels long",
    "low-sun": "the sun is under 10°, where a little slope changes a shadow greatly",
    "imprecise": "sigma is over a quarter of the height",
    "steep-ground": "the DEM is steeper than 30° here: check that it is bare ground",
    "zero-ground": "the DEM is exactly 0 here: the sea, or a void that is not marked as one",
    "overlong": "the length is more than the whole image",
    "found-tip": "the tip was found in the image. --plot shows where",
    "on-building": "the shadow ends on a building. The height is above that roof, unless "
    "--footprints gives the roof's own",
    "snapped": "a point was moved onto the corner or edge beside it",
    TURNED: "the shadows show that the frame's yaw tag is 180° out, and it was put right. If "
    "instead the line was drawn from the tip, or the time zone is wrong, mend that",
    "check-heading": "the shadows do not fit the frame's heading. Check --tz first, since a wrong "
    "time looks the same and spoils the heights. If the time is right, give --heading",
    "check-place": "longitude and latitude may be swapped: check --lon and --lat",
    "unchecked": "the sun's azimuth is unknown, so the line's direction was not checked",
}
REMARKS = ("found-tip", "snapped")
"""The flags that are no cause for doubt."""
LOWEST_SUN_DEG = 0.5
STRAY_DEG = 20.0
"""A line that is further off its bearing is not merely on a wrong corner."""
OVERHEAD = "the sun is overhead and casts no shadow to measure. Use --lean, or another image"


class Verdicts:
    """A reason for each refused object (the first one found stands), and flags for any."""

    def __init__(self, reasons: list[str | None]) -> None:
        self.reasons = list(reasons)
        self.standing = np.array([reason is None for reason in reasons], dtype=bool)
        self.flags: list[tuple[str, ...]] = [()] * len(reasons)

    def refuse(self, where: Bools, reason: str | Callable[[int], str], flag: str = "") -> None:
        if flag:
            self.flag(where, flag)
        for row in np.flatnonzero(where & self.standing).tolist():
            self.reasons[row] = reason if isinstance(reason, str) else reason(row)
        self.standing &= ~where

    def flag(self, where: Bools, word: str) -> None:
        for row in np.flatnonzero(where & self.standing).tolist():
            self.flags[row] += (word,)


def dark_reason(elevation: float, stated: bool) -> str:
    if stated:
        return f"a sun at {elevation:.1f}° casts no usable shadow. Check --sun-elevation"
    state = "it is night" if elevation < -0.8 else "it is on the horizon"
    return (
        f"the sun is at {elevation:.0f}° there and then: {state}. "
        "The time zone is probably wrong; check --time and --tz"
    )


def judge_view(verdicts: Verdicts, seen: Observations) -> None:
    """What this sun and view cannot show, wherever the points were put."""
    picked, shadow, lean = seen.picked, seen.shadow, seen.lean
    verdicts.refuse(
        picked[:, TOP] & np.isnan(seen.view_zenith + seen.view_azimuth),
        "a top leans away from the sensor, and the direction of view is unknown. Give "
        "--view-azimuth and --view-zenith (--view-zenith 0 states a vertical view), "
        "or pick the base and the tip",
    )
    verdicts.refuse(
        ~picked[:, TIP] & (seen.view_zenith < 1.0),
        "the view is vertical, so nothing leans. Check --view-zenith, or use --shadow",
    )
    reach = length(shadow)
    verdicts.refuse(picked[:, TIP] & (seen.apparent_elevation > 89.5), OVERHEAD)
    # The object covers the ground from its base to where its top appears.
    along = np.clip(dot(shadow, lean) / np.maximum(dot(lean, lean), 1e-12), 0, 1)
    covered = length(shadow - lean * along[:, None]) < 0.05 * reach
    showing = np.where(picked[:, BASE], reach, length(shadow - lean))
    verdicts.refuse(
        picked[:, TIP] & (covered | (showing < HIDDEN * reach)),
        "the sensor looks from the sun's side, so the shadow's tip is hidden behind the object. "
        "Measure base to top with --lean, or check --view-azimuth and --view-zenith",
        "hidden",
    )
    verdicts.flag(picked[:, TIP] & (showing < MOSTLY_HIDDEN * reach), "mostly-hidden")


def judge_line(verdicts: Verdicts, seen: Observations, best: Fit, result: Estimate) -> None:
    pixels, error = length(picked_line(seen.pixels, seen.picked)), np.abs(best.bearing_error)
    verdicts.refuse(pixels < 1e-6, "the two points are the same. Pick each end of the line")
    verdicts.refuse(error > 135, lambda row: _reversed_reason(seen, row), "reversed")
    verdicts.refuse(
        error > 80,
        lambda row: (
            f"the line points {error[row]:.0f}° away from the expected direction. Check the "
            "points, --from, and the time and its zone (--time, --tz)"
        ),
        "off-line",
    )
    verdicts.refuse(
        ~(result.height > 0) | ~np.isfinite(result.sigma),
        "these points give no height above this ground. Check their order, and --dem or --slope",
    )
    # Three sigma for one spare equation is as rare as 2.2 for the mean of three.
    limit = np.where(seen.picked.all(axis=1), 2.2, 3.0)
    verdicts.flag((result.strain > limit) | (error > STRAY_DEG), "off-line")
    verdicts.flag(pixels < 3, "short-line")


def judge_result(verdicts: Verdicts, elevation: Floats, height: Floats, sigma: Floats) -> None:
    verdicts.flag(elevation < 10, "low-sun")
    verdicts.flag(sigma > 0.25 * height, "imprecise")


def _reversed_reason(seen: Observations, row: int) -> str:
    if not seen.picked[row, TIP]:
        return (
            "the line is reversed: give --lean the base first, then the top. If you did, check "
            "--view-azimuth, which runs from the ground to the sensor"
        )
    return (
        "the line is reversed: it points toward the sun. Give --shadow the object first, then "
        "the shadow's tip. If you did, check --from, --time, --tz and the place"
    )
