"""The lines on which many points' tips must lie, over the terrain."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..camera.base import cross, dot, lean_per_metre, length, shadow_per_metre
from ..core.arrays import Bools, Floats, Ints, wrap_degrees
from ..core.geodesy import move
from ..scene.lighting import Lighting
from ..scene.site import Site

_KNOTS = np.arange(0, 1600, 40.0)  # steps along a line, at which the DEM is read
_LEAST_SWING_DEG = 1.0  # trees and masts are not quite upright
_USUAL_LEAN_DEG = 3.0
_LEAST_RATE = 0.02  # metres from start to tip, for a metre of height


@dataclass(frozen=True)
class Lines:
    """By point. ``x`` runs along its line and ``y`` to the left, in steps of ``step_m``.

    Pixels are the image's over ``shrink``.
    """

    starts: Floats
    is_top: Bools
    frames: Floats
    """(n, 2, 2) pixels for a step along and to the left."""
    metres: Floats
    """The height that moves the tip by one step."""
    leans: Floats
    """The x and y by which that height moves the top; NaN where the view is unknown."""
    reach: Floats
    swing_deg: Floats
    """One sigma of its bearing."""
    bends: Floats
    """The y to which the terrain moves it, at each of the knots."""
    step_m: float

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def is_drawn(self) -> Bools:
        return np.asarray(np.isfinite(self.metres + self.frames.sum(axis=(1, 2))))

    def take(self, rows: Ints) -> Self:
        return replace(self, **{k: v[rows] for k, v in vars(self).items() if k != "step_m"})

    def pixels(self, x: Floats, y: Floats) -> Floats:
        """(n, places, 2), of (n, places) on each line."""
        knots = np.clip(np.nan_to_num(x) / _KNOTS[1], 0, self.bends.shape[1] - 1)
        low, rows = knots.astype(np.intp), np.arange(len(self))[:, None]
        high = np.minimum(low + 1, self.bends.shape[1] - 1)
        y = y + self.bends[rows, low] * (1 + low - knots) + self.bends[rows, high] * (knots - low)
        return np.asarray(self.starts[:, None] + np.dstack([x, y]) @ self.frames.mT)


def lines_from(site: Site, lighting: Lighting, pixels: Floats, is_top: Bools, shrink: int) -> Lines:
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
        leans = np.column_stack([dot(along, lean), cross(along, lean)]) / rate[:, None]
    bends = np.zeros((len(pixels), 1))
    if site.dem:
        # A raw image moves higher ground along the lean, and a rectified one moves the top.
        moved = np.nan_to_num(cross(along, lean)) / pixel_m * np.where(is_top, -1.0, 1.0)
        east, north = np.moveaxis(np.nan_to_num(ways[..., :1]) * _KNOTS, 1, 0)
        rises = site.levels(*move(lon[:, None], lat[:, None], east, north))
        bends = (rises - rises[:, :1]) * (moved * (is_top != camera.relief))[:, None]
    return Lines(
        starts=pixels / shrink,
        is_top=is_top,
        frames=camera.ground_axes(lon, lat, level) @ ways / shrink,
        metres=np.where(rate > _LEAST_RATE, pixel_m / np.maximum(rate, _LEAST_RATE), np.nan),
        leans=leans,
        reach=length(shadow),
        swing_deg=swing,
        bends=np.nan_to_num(bends),
        step_m=pixel_m,
    )
