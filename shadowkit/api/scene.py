"""The scene that users open, and its ways of measuring."""

import copy
import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..camera.frame import HEADING_ERROR_DEG
from ..camera.terrain import DemSource
from ..core.arrays import number
from ..core.rasters import Labelled, PathLike, RasterSource
from ..errors import InputError, MeasurementError, TimeError
from ..mensuration.fit import BASE, TIP
from ..mensuration.picks import Picks
from ..mensuration.results import Measurement, Measurements
from ..scene.frame_checks import Measure, measure_in_frame, with_known_heights
from ..scene.ground import Slope
from ..scene.measure_picks import Survey
from ..scene.open_array import open_source
from ..scene.options import SceneOptions
from ..scene.scene import BaseScene
from ..scene.sun_from_date import Days, parse_days
from ..scene.sun_from_picks import calibrate, time_from_azimuth, time_from_shadow
from ..scene.swapped_place import with_place_checked, with_place_doubted
from ..solar.days import nautical_zone
from ..solar.precision import DEFAULT_PICK_ERROR_PX
from ..solar.zones import Zone

if TYPE_CHECKING:
    from rasterio.transform import Affine

if TYPE_CHECKING:
    from ..buildings.footprints import Footprints
    from ..buildings.results import Buildings
    from ..files.layer import VectorSource
    from ..points.measure import Search

    _Outlines = Buildings | Footprints | VectorSource

_Point = Sequence[float]
_Points = Sequence[Sequence[float]]
_OF_THE_SOURCE = ("source", "transform")


class Scene(BaseScene):
    """An open image. Get one from :func:`open`, and close it or use it in a ``with`` block."""

    @overload
    def height(
        self,
        *,
        base: _Point | None = None,
        top: _Point | None = None,
        tip: _Point | None = None,
        at: _Point | None = None,
        start: str = "base",
        length: float | str | None = None,
        coords: str = "pixel",
        slope: float | None = None,
        aspect: float | None = None,
        pick_error: float = DEFAULT_PICK_ERROR_PX,
        snap: bool = False,
        max_height: float = 300.0,
        min_confidence: float | None = None,
        footprints: "_Outlines | None" = None,
        height_field: str | None = None,
        height_unit: str | None = None,
        storey_height: float = 3.0,
    ) -> Measurement: ...
    @overload
    def height(
        self,
        *,
        base: _Points | None = None,
        top: _Points | None = None,
        tip: _Points | None = None,
        at: _Points | None = None,
        start: str = "base",
        coords: str = "pixel",
        slope: float | None = None,
        aspect: float | None = None,
        pick_error: float = DEFAULT_PICK_ERROR_PX,
        snap: bool = False,
        max_height: float = 300.0,
        min_confidence: float | None = None,
        footprints: "_Outlines | None" = None,
        height_field: str | None = None,
        height_unit: str | None = None,
        storey_height: float = 3.0,
    ) -> Measurements: ...
    @overload
    def height(
        self,
        *,
        base: ArrayLike | None = None,
        top: ArrayLike | None = None,
        tip: ArrayLike | None = None,
        at: ArrayLike | None = None,
        start: str = "base",
        length: float | str | None = None,
        coords: str = "pixel",
        slope: float | None = None,
        aspect: float | None = None,
        pick_error: float = DEFAULT_PICK_ERROR_PX,
        snap: bool = False,
        max_height: float = 300.0,
        min_confidence: float | None = None,
        footprints: "_Outlines | None" = None,
        height_field: str | None = None,
        height_unit: str | None = None,
        storey_height: float = 3.0,
    ) -> Measurement | Measurements: ...
    def height(
        self,
        *,
        base: ArrayLike | None = None,
        top: ArrayLike | None = None,
        tip: ArrayLike | None = None,
        at: ArrayLike | None = None,
        start: str = "base",
        length: float | str | None = None,
        coords: str = "pixel",
        slope: float | None = None,
        aspect: float | None = None,
        pick_error: float = DEFAULT_PICK_ERROR_PX,
        snap: bool = False,
        max_height: float = 300.0,
        min_confidence: float | None = None,
        footprints: "_Outlines | None" = None,
        height_field: str | None = None,
        height_unit: str | None = None,
        storey_height: float = 3.0,
    ) -> Measurement | Measurements:
        """The height from any two or all three of an object's base, top and shadow tip.

        Points of ``(x, y)`` give a :class:`Measurement`, or raise :class:`MeasurementError`.
        Arrays of shape (n, 2) give :class:`Measurements`, with NaN and a reason for those
        refused. ``length`` is a base-to-tip length instead: metres, or text like ``"85px"``.
        ``at`` is one point instead, the ``start`` ("base" or "top"), whose tip is then found.
        The other arguments are those of :meth:`measure`.
        """
        points = [point for point in (base, top, tip, at) if point is not None]
        if at is not None and len(points) > 1:
            raise InputError("give either at= or base=, top= and tip=, not both")
        if length is None and at is not None:
            picks = Picks.at(at, start=start, coords=coords)
        elif length is None:
            picks = Picks.from_points(base=base, top=top, tip=tip, coords=coords)
        elif points:
            raise InputError("give either length= or points, not both")
        else:
            picks = Picks.from_length(length)
        results = self.measure(
            picks,
            slope=slope,
            aspect=aspect,
            pick_error=pick_error,
            snap=snap,
            max_height=max_height,
            min_confidence=min_confidence,
            footprints=footprints,
            height_field=height_field,
            height_unit=height_unit,
            storey_height=storey_height,
        )
        if any(np.shape(point) != (2,) for point in points):
            return results
        if reason := results.reason[0]:
            raise MeasurementError(f"{self.name}: {reason}")
        return results[0]

    def measure(
        self,
        picks: Picks,
        *,
        slope: float | None = None,
        aspect: float | None = None,
        pick_error: float = DEFAULT_PICK_ERROR_PX,
        snap: bool = False,
        max_height: float = 300.0,
        min_confidence: float | None = None,
        footprints: "_Outlines | None" = None,
        height_field: str | None = None,
        height_unit: str | None = None,
        storey_height: float = 3.0,
    ) -> Measurements:
        """Measure a table of picks. An object that cannot be measured keeps its row.

        Args:
            picks: From :func:`read_picks` or :meth:`Picks.from_points`; or, to have the tips
                found, from :func:`read_points` or :meth:`Picks.at`.
            slope: Degrees by which the ground rises from base to tip; negative where it falls.
            aspect: The downhill azimuth. With it, ``slope`` is the steepest slope.
            pick_error: One sigma of each coordinate of each point, in pixels. A lone point is
                taken to have twice that.
            snap: Move rough picks onto the corner or edge beside them.
            max_height: The greatest height at which a tip is sought, in metres.
            min_confidence: Refuse a found tip below this confidence. By default, one is refused
                only where it may well be the wrong end.
            footprints: Buildings on which shadows may end: anything that :func:`read_footprints`
                takes, or a result of :func:`measure_buildings`. A shadow that ends on a roof of
                known height is measured from that roof.
            height_field: Their property with the height; by default ``best_height_m``,
                ``height`` or ``height_m``. ``height_unit`` and ``storey_height`` are as in
                :func:`measure_buildings`.
        """
        if not isinstance(picks, Picks):
            raise InputError(f"measure() takes Picks, not {picks!r:.40}. See read_picks()")
        self.require_optical()
        picked, is_length = picks.picked, np.isfinite(picks.lengths)
        if (picked.any(axis=1) | (is_length & (picks.coords == "pixel"))).any():
            self.require_camera()
        # Lean needs no sun, so a table with some in it still gets those heights.
        if len(picks) and not (picked[:, :TIP].all(axis=1) & ~picked[:, TIP]).any():
            self.require_sun()
        ground = Slope.checked(slope, aspect, self.site.dem)
        precision = number(pick_error, "--pick-error", 0, 1000)
        survey = Survey(self.site, self.lighting, ground, precision)
        measure: Measure = partial(Survey.measure, picks=picks)
        has_roofs = footprints is not None or height_field or height_unit
        if picks.seeking.any() or (picked.any() and (snap or has_roofs)):
            # Only now, since they load the network and the readers of footprints.
            from ..points.measure import Search
            from .roofs import roofs_of

            self.require_camera()
            search = Search(
                snap,
                number(max_height, "--max-height", 2, 1000),
                min_confidence and number(min_confidence, "--min-confidence", 0, 1),
                roofs_of(self, footprints, height_field, height_unit, storey_height),
            )
            measure = partial(self._measure_in_image, picks, search)
        if self.site.frame:
            return measure_in_frame(survey, picks, measure)
        return with_place_checked(survey, picks, measure(survey))

    def _measure_in_image(self, picks: Picks, search: "Search", survey: Survey) -> Measurements:
        from ..points.measure import measure_in_image

        scene = copy.copy(self)
        scene.site = survey.site
        if scene.site.frame:  # to the search, a compass's error is one in the sun's azimuth
            error = float(np.hypot(self.lighting.azimuth_error_deg, HEADING_ERROR_DEG))
            scene.lighting = replace(self.lighting, azimuth_error_deg=error)
        return measure_in_image(scene, survey, picks, search)

    def timed_by(
        self,
        picks: Picks | None = None,
        *,
        date: str | dt.date | None = None,
        pick_error: float = DEFAULT_PICK_ERROR_PX,
    ) -> Self:
        """This scene at the time of day that the bearing of base-to-tip picks shows.

        Many lone points show it too, by the bearing at which most of them have a shadow.
        With no picks, it is the time at which the sun has the scene's ``sun_azimuth``. ``date`` is
        the local day, and defaults to the file's. A month (``"2021-04"``) or a range
        (``"2021-03-01/2021-04-30"``) widens every sigma. Raises :class:`MeasurementError` where no
        time or two times fit. The result shares this scene's open files.
        """
        self.require_earths_sun()
        if picks is not None:
            self.require_camera()
        if self.center is None:
            raise InputError(f"{self.name}: the sun depends on the place. Give --lon and --lat")
        days, timed, old = self._days(date, self.center.lon), copy.copy(self), self.lighting
        if picks is None:
            if (azimuth := self.options.sun_azimuth) is None:
                raise InputError("timed_by() needs picks, or a scene opened with sun_azimuth=")
            timed.lighting = time_from_azimuth(
                old, azimuth, old.azimuth_error_deg, days, self.center, "--sun-azimuth"
            )
            return timed
        if self.site.is_plain_picture and self.options.north is None:
            raise InputError(f"{self.name}: --time-from-shadow needs to know north. Give --north")
        precision = number(pick_error, "--pick-error", 0, 1000)
        if picks.seeking.any() and not (picks.picked[:, BASE] & picks.picked[:, TIP]).any():
            from ..points.time_of_day import time_from_points

            found = time_from_points(self, picks, days)
        else:
            found = time_from_shadow(self.site, old, picks, days, precision)
        timed.lighting = with_place_doubted(self.site, found, days)
        return timed

    def _days(self, date: str | dt.date | None, lon: float) -> Days:
        known = self.metadata.date or (self.metadata.clock and self.metadata.clock.date())
        if self.time:
            known = self.time.astimezone(nautical_zone(lon)).date()
        if not (given := date or known):
            raise TimeError(f"{self.name}: --time-from-shadow needs the day. Give --date")
        days = parse_days(given)
        if not date and not self.time and self.metadata.is_dated_by_name:
            self.site.warnings.append(
                f"the date {known} is from the file's name. If the image was taken on another day, "
                "the heights are wrong: give --date"
            )
        if known and not self.time and max(days.first - known, known - days.last).days > 1:
            self.site.warnings.append(f"--date is {date}, but the file says {known}")
        return days

    def calibrated_on(
        self,
        picks: Picks,
        *,
        height_m: ArrayLike,
        slope: float | None = None,
        aspect: float | None = None,
        pick_error: float = DEFAULT_PICK_ERROR_PX,
    ) -> Self:
        """This scene under the sun that gives the picked objects their known heights.

        It needs no time and no georeferencing. In a raw frame whose sun is known, it is the flying
        height that is found. The result shares this scene's open files.
        """
        self.require_optical()
        ground, scene = Slope.checked(slope, aspect, self.site.dem), copy.copy(self)
        precision = number(pick_error, "--pick-error", 0, 1000)
        camera = self.site.frame or (self.site.unfinished and self.site.unfinished.trial)
        if camera and self.sun_if_known():
            survey = Survey(self.site.seen_by(camera), self.lighting, ground, precision)
            scene.site = with_known_heights(survey, picks, height_m)
            return scene
        scene.site, scene.lighting = calibrate(
            self.site, self.lighting, picks, height_m, ground, precision
        )
        return scene


def open(
    source: RasterSource | Labelled | NDArray[Any],
    *,
    metadata: PathLike | None = None,
    time: str | dt.datetime | np.datetime64 | None = None,
    tz: Zone | None = None,
    time_error: float | str | dt.timedelta | None = None,
    sun_azimuth: float | None = None,
    sun_elevation: float | None = None,
    view_azimuth: float | None = None,
    view_zenith: float | None = None,
    view_error: float | None = None,
    dem: DemSource | None = None,
    dem_unit: str | None = None,
    dem_error: float | None = None,
    dem_datum: str | None = None,
    geoid_offset: float | None = None,
    ground_elevation: float | None = None,
    lon: float | str | None = None,
    lat: float | str | None = None,
    pixel_size: float | None = None,
    scale: str | None = None,
    north: float | None = None,
    flying_height: float | None = None,
    focal_length: float | None = None,
    heading: float | None = None,
    pitch: float | None = None,
    crs: str | None = None,
    transform: "Affine | None" = None,
    model: str = "precise",
    pressure_hpa: float | None = None,
    temperature_c: float | None = None,
) -> Scene:
    """Open an image from a path, a rasterio dataset, a rioxarray ``DataArray`` or a NumPy array.

    No pixels of a file are read. An array is copied to a temporary file until the scene is closed.

    Each keyword is the flag of the same name, and outranks the file's metadata.

    Args:
        metadata: A vendor's metadata file, where it is not found from the image's name; or a
            photo from the same flight, which gives its time.
        time, tz: The acquisition time, and the zone of a time that has none.
        time_error: One sigma of the time: seconds, a ``timedelta``, or text like ``"30min"``.
        sun_azimuth, sun_elevation: The geometric sun, instead of the computed one.
        view_azimuth, view_zenith: From the ground to the sensor. ``view_error`` is one sigma.
        dem: A raster of bare ground in any CRS, or its tiles.
            ``dem_unit`` is ``"m"`` or ``"ft"``, and
            ``dem_error`` is one sigma of its height differences, in metres.
        dem_datum: ``"geoid"`` for heights above sea level, or ``"ellipsoid"``.
        geoid_offset: Metres to add to the DEM to make it ellipsoidal, as an RPC needs.
        ground_elevation: The level of flat ground; above the ellipsoid for an RPC.
        lon, lat, pixel_size, north: Place a plain picture: its centre, its metres a pixel, and
            the degrees clockwise from its up direction to north. ``lon`` and ``lat`` may be text
            in degrees, minutes and seconds.
        scale: Instead of ``pixel_size``: the ends of a line in pixels, and its length on the
            ground, like ``"20,580,120,580=50m"``.
        flying_height, focal_length, heading, pitch: State or replace a raw frame's tags: metres
            above the shadow's ground, pixels, degrees clockwise from north, and degrees from the
            horizon (-90 is straight down). ``lon`` and ``lat`` are then the camera's.
        crs: That of the image's grid, such as ``"EPSG:25833"``, for a world file with no .prj.
        transform: With ``crs``, it places a NumPy array. It has no flag.
        model: The solar model, ``"precise"`` or ``"fundamental"``.
        pressure_hpa, temperature_c: The air, for refraction.
    """
    options = {name: value for name, value in locals().items() if name not in _OF_THE_SOURCE}
    return open_source(Scene, source, SceneOptions(**options), transform)
