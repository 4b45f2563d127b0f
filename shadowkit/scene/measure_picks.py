"""Measuring picks in a scene: gathers camera, sun and ground, and hands them to the fit."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..camera.base import Camera, dot, length, shadow_per_metre, to_pixels
from ..camera.frame import FrameCamera
from ..core.arrays import Bools, Floats
from ..core.geodesy import azimuth_of, move
from ..mensuration import verdicts as judge
from ..mensuration.fit import BASE, TIP, TOP, Observations
from ..mensuration.picks import Picks
from ..mensuration.results import Measurements
from ..mensuration.uncertainty import Errors, estimate
from ..mensuration.verdicts import Verdicts
from ..solar import SunPosition
from ..solar.precision import SUN_DISC_DEG
from . import ground as terrain
from .ground import Slope
from .lighting import Lighting
from .locate_picks import from_pixels, locate
from .site import Site

_BLOCK = 8192  # objects at a time, which bounds memory and keeps arrays in the cache
_REFRACTION_ERROR = 0.1  # of the refraction, for weather that nobody recorded
_UNSCALED_LENGTH_ERROR = 0.02  # of a length, where there is no pixel size to judge it by
_WIDEST_M = 1e6  # in a wider image, the sun at the centre is degrees from that at an edge
_STRAIGHT_DOWN_DEG = 3.0
_SKYWARD = (
    "a point is on or above the horizon, so its ray never meets the ground. Check the points and "
    "--pitch. For an object higher than the drone, pick its base and its shadow's tip"
)
# By the picked roles as bits: base 1, top 2, tip 4.
_METHODS = {3: "base-top", 5: "base-tip", 6: "top-tip", 7: "base-top-tip"}
_NUMBERS = (
    "height_m", "sigma_m", "shadow_length_m", "bearing_error_deg",
    "lon", "lat", "sun_azimuth", "sun_elevation",
)  # fmt: skip

Numbers = dict[str, Floats]


@dataclass(frozen=True)
class Survey:
    """Everything about one scene that bears on its heights."""

    site: Site
    lighting: Lighting
    slope: Slope | None
    pick_error_px: float

    def measure(self, picks: Picks) -> Measurements:
        count, verdicts = len(picks), Verdicts(picks.problems)
        picked, is_length = picks.picked, np.isfinite(picks.lengths)
        verdicts.refuse(
            ~is_length & (picked.sum(axis=1) < 2), "a height needs two of base, top and tip"
        )
        if self.site.tops_only:
            verdicts.refuse(
                picked[:, BASE] | is_length, "a --reference from a top serves only tops"
            )
        if self.lighting.nominal and self.site.center is None:
            verdicts.refuse(is_length & (picks.coords != "pixel"), "metres need --pixel-size")
        numbers = {name: np.full(count, np.nan) for name in _NUMBERS}
        pixels, places = np.full((2, count, 3, 2), np.nan)
        if camera := self.site.camera:
            pixels = locate(self.site, camera, picks, verdicts)
        for rows in _blocks(verdicts.standing & ~is_length):
            assert camera is not None
            part = Verdicts([None] * len(rows))
            _store(self._points(camera, pixels[rows], part), part, rows, numbers, verdicts)
        for rows in _blocks(verdicts.standing & is_length):
            part, in_pixels = Verdicts([None] * len(rows)), picks.coords[rows] == "pixel"
            _store(
                self._lengths(picks.lengths[rows], in_pixels, part), part, rows, numbers, verdicts
            )
        for name in ("height_m", "sigma_m"):
            numbers[name][~verdicts.standing] = np.nan
        for name in ("shadow_length_m", "sun_azimuth", "sun_elevation") * self.lighting.nominal:
            numbers[name][:] = np.nan
        if self.site.center is None:
            numbers["lon"][:] = numbers["lat"][:] = np.nan
        elif camera:
            places = self._places(picks, pixels)
        codes = (picked @ np.array([1, 2, 4])).tolist()
        methods = [
            "length" if by else _METHODS.get(c) for c, by in zip(codes, is_length, strict=True)
        ]
        return Measurements(
            picks=picks,
            method=methods,
            flags=verdicts.flags,
            reason=verdicts.reasons,
            pixels=pixels,
            places=places,
            **cast("dict[str, Any]", numbers),
        )

    def _points(self, camera: Camera, pixels: Floats, verdicts: Verdicts) -> Numbers:
        site, dem, picked = self.site, self.site.dem, np.isfinite(pixels[..., 0])
        level, frame = np.full(len(pixels), site.level_m), site.frame
        if frame:
            is_skyward = picked & np.isnan(frame.leans(pixels)[..., 0])
            verdicts.refuse(np.asarray(is_skyward.any(axis=1)), _SKYWARD)
        if dem:
            samples = terrain.sample_dem(dem, camera, pixels, verdicts)
            level = np.nan_to_num(np.fmax.reduce(samples.heights, axis=1), nan=site.level_m)
        # Taking camera and sun midway along the line cancels the Earth's curvature.
        middle = _middle_on_ground(pixels) if frame else np.nanmean(pixels, axis=1)
        lon, lat = camera.to_ground(middle, level)
        verdicts.refuse(np.isnan(lon + lat), "the georeferencing puts this point nowhere on Earth")
        sun, axes = self.lighting.at(lon, lat, level), camera.ground_axes(lon, lat, level)
        self._judge_sun(verdicts, picked[:, TIP], sun)
        view_azimuth, view_zenith, view_error = site.lean_at(lon, lat, level)
        seen = Observations(
            pixels=pixels - middle[:, None],
            axes=axes,
            relief=camera.relief,
            sun_azimuth=sun.azimuth,
            apparent_elevation=sun.apparent_elevation,
            view_azimuth=view_azimuth,
            view_zenith=view_zenith,
            levels=np.zeros(picked.shape),
        )
        seen = _laid_flat(seen, frame, pixels, level) if frame else seen
        azimuth, unchecked = self._sun_azimuth(sun, axes, seen.pixels, verdicts)
        seen = replace(seen, sun_azimuth=azimuth)
        errors = replace(self._errors(sun, lon, lat, level), view_deg=view_error)
        if frame:
            others = [_laid_flat(seen, other, pixels, level) for other in frame.variants()]
            stated = np.full_like(level, self.lighting.options.view_error or 0.0)
            errors = replace(errors, view_deg=stated, scale=0.0, other_cameras=others)
        judge.judge_view(verdicts, seen)
        if dem:
            origin, dem_error = (lon, lat, level), self.lighting.options.dem_error
            seen, best, ground = terrain.on_dem(seen, dem, samples, origin, dem_error, verdicts)
        elif self.slope:
            seen, best, ground = terrain.on_slope(seen, self.slope, verdicts)
        else:
            seen, best, ground = terrain.on_level(seen, from_base=site.is_plain_picture)
        with np.errstate(invalid="ignore"):
            result = estimate(seen, best, ground, errors)
        checked = verdicts.standing & ~unchecked
        judge.judge_line(verdicts, seen, best, result)
        lit_at = np.where(picked[:, TIP], sun.elevation, np.nan)
        judge.judge_result(verdicts, lit_at, result.height, result.sigma)

        implied = np.where(verdicts.standing, (best.top_level - best.end_level), np.nan)
        reach = np.where(picked[:, BASE], best.line_m, implied * length(seen.shadow))
        fitted = np.where(verdicts.standing[:, None], best.base, 0.0)
        base = np.where(picked[:, BASE, None], best.places[:, BASE], fitted)
        base_lon, base_lat = move(lon, lat, base[:, 0], base[:, 1])
        return {
            "height_m": result.height,
            "sigma_m": result.sigma,
            "shadow_length_m": np.where(picked[:, TIP], reach, np.nan),
            "bearing_error_deg": np.where(checked, best.bearing_error, np.nan),
            "lon": base_lon,
            "lat": base_lat,
            "sun_azimuth": sun.azimuth,
            "sun_elevation": sun.elevation,
        }

    def _lengths(self, lengths: Floats, in_pixels: Bools, verdicts: Verdicts) -> Numbers:
        """Plain lengths have no place of their own, and are taken at the scene's centre."""
        site, everywhere = self.site, np.ones(len(lengths), dtype=bool)
        lon, lat = (np.full(len(lengths), value) for value in site.center or (np.nan, np.nan))
        level = np.full(len(lengths), site.center_level_m)
        sun = self.lighting.at(lon, lat, level)
        self._judge_sun(verdicts, everywhere, sun)
        verdicts.refuse(sun.apparent_elevation > 89.5, judge.OVERHEAD)
        if site.dem:
            verdicts.refuse(everywhere, "a length has no place on --dem. Give points, or --slope")
        if site.frame and abs(site.frame.pitch + 90) > _STRAIGHT_DOWN_DEG:
            verdicts.refuse(in_pixels, "a pixel's size varies across an oblique frame. Give points")
        pixel_m = self._pixel_along_shadow_m(sun, level)
        if self.lighting.is_computed and (across_m := max(site.size) * pixel_m[0]) > _WIDEST_M:
            verdicts.refuse(
                everywhere,
                f"a length takes the sun at the image's centre, but its bounds are "
                f"{across_m / 1000:,.0f} km apart. Give points, or crop the image",
            )
        metres = np.where(in_pixels, lengths * pixel_m, lengths)
        rise = np.zeros_like(metres)
        if self.slope:
            bearing = sun.azimuth if self.slope.aspect is not None else np.zeros_like(metres)
            rise = dot(self.slope.gradient(bearing), shadow_per_metre(bearing, 45.0))
        verdicts.refuse(np.isnan(rise), "--aspect needs the sun's azimuth. Give --sun-azimuth")

        def height_under(elevation: Floats) -> Floats:
            return np.asarray(metres * (np.tan(np.radians(elevation)) + rise))

        height, errors = height_under(sun.apparent_elevation), self._errors(sun, lon, lat, level)
        verdicts.refuse(~(height > 0), terrain.NEVER_LANDS)
        picking = np.sqrt(2) * self.pick_error_px * pixel_m / metres
        of_camera = errors.scale * (in_pixels | (site.frame is None))
        scale = np.hypot(np.nan_to_num(picking, nan=_UNSCALED_LENGTH_ERROR), of_camera)
        higher = sun.apparent_elevation + np.hypot(SUN_DISC_DEG, errors.elevation_deg)
        variance = (scale * height) ** 2 + (height_under(higher) - height) ** 2
        variance += sum((height_under(other) - height) ** 2 / 2 for _, other in errors.other_suns)
        if self.slope or site.is_plain_picture:
            variance += (metres * terrain.TILT_ERROR * (1 + rise**2)) ** 2
        verdicts.flag(metres > np.hypot(*site.size) * pixel_m, "overlong")
        verdicts.flag(metres < 3 * pixel_m, "short-line")
        judge.judge_result(verdicts, sun.elevation, height, np.sqrt(variance))
        return {
            "height_m": height,
            "sigma_m": np.sqrt(variance),
            "shadow_length_m": metres,
            "lon": lon,
            "lat": lat,
            "sun_azimuth": sun.azimuth,
            "sun_elevation": sun.elevation,
        }

    def _pixel_along_shadow_m(self, sun: SunPosition, level: Floats) -> Floats:
        camera = self.site.camera
        if camera is None:
            return np.full_like(level, np.nan)
        axes = camera.ground_axes(*camera.to_ground(self.site.middle, level[0]), level[0])
        along = 1 / length(to_pixels(axes, shadow_per_metre(sun.azimuth, 45.0)))
        return np.asarray(np.nan_to_num(along, nan=self.site.pixel_size_m()))

    def _judge_sun(self, verdicts: Verdicts, needed: Bools, sun: SunPosition) -> None:
        stated = self.lighting.elevation is not None
        verdicts.refuse(needed & np.isnan(sun.elevation), f"no sun: {self.lighting.lack}")
        verdicts.refuse(
            needed & (sun.apparent_elevation < judge.LOWEST_SUN_DEG),
            lambda row: judge.dark_reason(sun.elevation[row], stated),
        )

    def _sun_azimuth(
        self, sun: SunPosition, axes: Floats, pixels: Floats, verdicts: Verdicts
    ) -> tuple[Floats, Bools]:
        """The sun's azimuth, taken from a base-to-tip line itself where nothing else gives it."""
        picked = np.isfinite(pixels[..., 0])
        unknown = np.isnan(sun.azimuth) & picked[:, TIP]
        verdicts.refuse(
            unknown & ~picked[:, BASE], "top to tip needs the sun's azimuth. Give --sun-azimuth"
        )
        verdicts.flag(unknown, "unchecked")
        return np.where(unknown, terrain.line_azimuths(axes, pixels) + 180, sun.azimuth), unknown

    def _errors(self, sun: SunPosition, lon: Floats, lat: Floats, level: Floats) -> Errors:
        lighting = self.lighting
        refraction = _REFRACTION_ERROR * (sun.apparent_elevation - sun.elevation)
        shifts = (-lighting.time_error_s, lighting.time_error_s) if lighting.is_computed else ()
        others = [lighting.at(lon, lat, level, shift) for shift in shifts]
        return Errors(
            pick_px=self.pick_error_px,
            elevation_deg=np.hypot(refraction, lighting.elevation_error_deg),
            azimuth_deg=lighting.azimuth_error_deg,
            view_deg=np.zeros_like(level),
            scale=self.site.camera.scale_error if self.site.camera else 0.0,
            other_suns=[(other.azimuth, other.apparent_elevation) for other in others],
        )

    def _places(self, picks: Picks, pixels: Floats) -> Floats:
        """Where a GIS shows the picks: the way back from ``--coords lonlat``."""
        typed = (picks.coords == "lonlat")[:, None, None]
        places = np.where(typed, picks.points, np.nan)
        wanted = np.isfinite(pixels[..., 0]) & ~typed[..., 0]
        places[wanted] = from_pixels(self.site, pixels[wanted], "lonlat")
        return places


def _middle_on_ground(pixels: Floats) -> Floats:
    """A top's ray can land far beyond its object, where a frame has another scale."""
    return np.asarray(np.nanmean(pixels[:, [BASE, TIP]], axis=1))


def _laid_flat(
    seen: Observations, frame: FrameCamera, pixels: Floats, level: Floats
) -> Observations:
    """The picks where their rays meet the level, in the pixels of a camera that is linear there."""
    leans, drop = frame.leans(pixels), frame.altitude_m - level
    metres = (leans - frame.leans(_middle_on_ground(pixels))[:, None]) * drop[:, None, None]
    view = np.where(np.isfinite(pixels[:, TOP]), leans[:, TOP], leans[:, BASE])
    return replace(
        seen,
        pixels=to_pixels(seen.axes[:, None], metres),
        view_azimuth=azimuth_of(-view),
        view_zenith=np.degrees(np.arctan(length(view))),
        leans=np.nan_to_num(leans),
    )


def _blocks(where: Bools) -> list[Any]:
    rows = np.flatnonzero(where)
    return [rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK)]


def _store(found: Numbers, part: Verdicts, rows: Any, numbers: Numbers, whole: Verdicts) -> None:
    for name, values in found.items():
        numbers[name][rows] = values
    whole.standing[rows] = part.standing
    for row, reason, flags in zip(rows.tolist(), part.reasons, part.flags, strict=True):
        whole.reasons[row], whole.flags[row] = reason, flags
