"""The lines on which many points' tips must lie, over the terrain."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..camera.base import cross, dot, lean_per_metre, length, shadow_per_metre, to_pixels
from ..core.arrays import Bools, Floats, Ints, wrap_degrees
from ..core.geodesy import move
from ..scene.lighting import Lighting
from ..scene.site import Site
from .track import KNOT_PX, Track

_LONGEST_PX = 1500
_LEAST_SWING_DEG = 1.0  # trees and masts are not quite upright
_USUAL_LEAN_DEG = 3.0


@dataclass(frozen=True)
class Lines:
    """By point; see :class:`Track`. Pixels are the image's over ``shrink``."""

    starts: Floats
    frames: Floats
    """(n, 2, 2) pixels for a step along and to the left."""
    feet: Floats
    heads: Floats
    metres: Floats
    reach: Floats
    swing: Floats
    first: Floats
    last: Floats
    bends: Floats
    pixel_m: float

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Ints) -> Self:
        return replace(self, **{k: v[rows] for k, v in vars(self).items() if k != "pixel_m"})

    def tracks(self, origin: Floats) -> list[Track]:
        """In a window with this corner."""
        numbers = [
            self.starts - origin,
            self.frames.reshape(-1, 4),
            self.feet,
            self.heads,
            self.metres,
        ]
        numbers += [np.full(len(self), self.pixel_m), self.reach, self.swing, self.first, self.last]
        rows = np.column_stack(numbers).tolist()
        return [Track._make([*row, bends]) for row, bends in zip(rows, self.bends, strict=True)]

    def pixels(self, places: Floats) -> Floats:
        """Of one place on each line."""
        x, y = places.T
        knots = np.clip(np.nan_to_num(x) / KNOT_PX, 0, self.bends.shape[1] - 1)
        low, rows = knots.astype(np.intp), np.arange(len(self))
        high = np.minimum(low + 1, self.bends.shape[1] - 1)
        y = y + self.bends[rows, low] * (1 + low - knots) + self.bends[rows, high] * (knots - low)
        return self.starts + to_pixels(self.frames, np.column_stack([x, y]))

    def extent(self) -> Floats:
        """Pixels whose bounds hold all that is read along the lines."""
        far = np.column_stack([self.last, np.zeros(len(self))])
        aside = np.column_stack([np.zeros(len(self)), np.minimum(2.5 * self.swing * self.last, 60)])
        corners = (0 * far, far + aside, far - aside, (self.feet + self.heads) * self.last[:, None])
        return np.concatenate([self.pixels(corner) for corner in corners])


def lines_from(
    site: Site, lighting: Lighting, pixels: Floats, is_top: Bools, shrink: int, highest_m: float
) -> Lines:
    """NaN in ``metres`` marks a point from which no line can be drawn."""
    camera, pixel_m = site.camera, site.pixel_size_m() * shrink
    assert camera is not None
    level = np.nan_to_num(site.ground_under(camera, pixels)[2], nan=site.center_level_m)
    lon, lat = camera.to_ground(pixels, level)
    sun, later = (lighting.at(lon, lat, level, s) for s in (0.0, lighting.time_error_s))
    view_azimuth, view_zenith, view_error = site.lean_at(lon, lat, level)
    lean = lean_per_metre(view_azimuth, view_zenith)
    with np.errstate(divide="ignore", invalid="ignore"):
        shadow = shadow_per_metre(sun.azimuth, np.clip(sun.apparent_elevation, 0.5, 89.9))
        foot = np.where(is_top[:, None], -lean, 0.0)
        rate = length(foot + shadow)
        along = (foot + shadow) / rate[:, None]
        ways = np.stack([along, along[:, ::-1] * (-1, 1)], axis=-1) * pixel_m
        swing = np.hypot(wrap_degrees(later.azimuth - sun.azimuth), lighting.azimuth_error_deg)
        swing = np.hypot(np.hypot(swing, _LEAST_SWING_DEG), is_top * view_error / rate)
        # Where the view is unknown, what was taken for a base may be a leaning crown.
        swing = np.hypot(swing, np.isnan(view_zenith) * _USUAL_LEAN_DEG / rate)
        last = np.minimum(
            highest_m * rate / pixel_m, min(_LONGEST_PX, np.hypot(*site.size) / shrink)
        )
        feet, heads = (
            np.column_stack([dot(along, one), cross(along, one)]) / rate[:, None]
            for one in (foot, np.nan_to_num(foot + lean))
        )
    bends = np.zeros((len(pixels), 1))
    if site.dem:
        # A raw image moves higher ground along the lean, and a rectified one moves the top.
        moved = np.nan_to_num(cross(along, lean)) / pixel_m * np.where(is_top, -1.0, 1.0)
        knots = np.arange(int(np.nanmax(last, initial=0) / KNOT_PX) + 2) * KNOT_PX
        east, north = np.moveaxis(np.nan_to_num(ways[..., :1]) * knots, 1, 0)
        rises = site.levels(*move(lon[:, None], lat[:, None], east, north))
        bends = (rises - rises[:, :1]) * (moved * (is_top != camera.relief))[:, None]
    return Lines(
        starts=pixels / shrink,
        frames=camera.ground_axes(lon, lat, level) @ ways / shrink,
        feet=feet,
        heads=heads,
        metres=np.where(rate > 0.02, pixel_m / np.maximum(rate, 0.02), np.nan),
        reach=length(shadow),
        swing=np.radians(np.minimum(swing, 8.0)),
        first=np.zeros(len(pixels)),
        last=last,
        bends=np.ascontiguousarray(np.nan_to_num(bends)),
        pixel_m=pixel_m,
    )
