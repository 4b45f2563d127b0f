"""A pinhole with Brown's distortion, in OpenCV's terms, and the one that a frame's tags give."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats
from ..errors import InputError
from ..metadata.record import Calibration, Distortion, FrameTags
from .base import dot, invert

Size = tuple[float, float]

_FILM_DIAGONAL_MM = math.hypot(36, 24)
_ONE_INCH_SENSOR = (5472, 3648)  # the only 3:2 sensor in wide use, also cut to 4:3 and 16:9
_GREATEST_CROP_FACTOR = 8.0  # that of a 1/3.2" sensor, the smallest on a drone
# Two tags of one lens agree within the first ratio, unless a copy was resized. Where that is ruled
# out, they are trusted up to the second, beyond which the lens has zoomed.
_SAME_LENS, _SAME_ZOOM = 1.2, 1.5
# One sigma of the focal length, as a fraction: typed or calibrated, a design value, and from 35 mm.
_CALIBRATED_ERROR, _DESIGN_ERROR, _FILM_ERROR = 0.005, 0.015, 0.025
# One sigma of an unstated k1: what a camera's own correction leaves, and a wide lens with none.
_CORRECTED_K1, _UNCORRECTED_K1 = 0.02, 0.2
_FLATTEST = 0.2  # of the slope of distorted radius on true radius, up to which the terms are used


@dataclass(frozen=True, kw_only=True)
class Lens:
    """Maps a ray's tangents, right and down of the axis, to pixels."""

    focal_px: tuple[float, float]
    center: tuple[float, float]
    distortion: Distortion = (0.0, 0.0, 0.0, 0.0, 0.0)
    focal_error: float = _CALIBRATED_ERROR
    k1_error: float = 0.0
    source: str
    warnings: tuple[str, ...] = ()

    def to_pixel(self, tangents: Floats) -> Floats:
        # Beyond the frame the polynomial folds back, and would bring far places into it.
        excess = np.sqrt(np.maximum(dot(tangents, tangents) / self._widest**2, 1.0))[..., None]
        k1, k2, p1, p2, k3 = self.distortion
        x, y = np.moveaxis(tangents / excess, -1, 0)
        r2 = x * x + y * y
        radial = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
        across = x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)
        down = y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y)
        return np.asarray(np.stack([across, down], axis=-1) * excess * self.focal_px + self.center)

    def to_tangents(self, pixels: Floats) -> Floats:
        if any(self.distortion):
            return invert(self.to_pixel, np.asarray(pixels, dtype=np.float64))
        return np.asarray((pixels - np.array(self.center)) / self.focal_px)

    def variants(self) -> list["Lens"]:
        """This lens with each error at one sigma."""
        (fx, fy), (k1, k2, p1, p2, k3) = self.focal_px, self.distortion
        longer = replace(self, focal_px=(fx * (1 + self.focal_error), fy * (1 + self.focal_error)))
        bent = replace(self, distortion=(k1 + self.k1_error, k2, p1, p2, k3))
        return [longer, bent] if self.k1_error else [longer]

    @cached_property
    def _widest(self) -> float:
        k1, k2, _, _, k3 = self.distortion
        radii = np.linspace(0.01, 3, 300)
        is_flat = 1 + 3 * k1 * radii**2 + 5 * k2 * radii**4 + 7 * k3 * radii**6 < _FLATTEST
        return float(radii[is_flat.argmax() if is_flat.any() else -1])


def lens_of(tags: FrameTags, size: Size, focal_px: float | None) -> Lens | None:
    """``focal_px`` replaces the tags'. Raises where the pixels are no longer the camera's."""
    if tags.projection:
        raise InputError(f"it is a {tags.projection}. Measure in an ordinary frame")
    if focal_px is None and tags.size and not _is_whole(size, tags.size):
        raise InputError(
            f"it was cropped or turned from {tags.size[0]:.0f} × {tags.size[1]:.0f} pixels, so its "
            "tags no longer fit it. Measure in the original; or, if its middle is still the "
            "camera's, give --focal-length"
        )
    lens = _from_exif(tags, size)
    if tags.calibration:
        lens = _from_calibration(tags.calibration, size, lens)
    if focal_px is not None:
        lens = lens or _plain(focal_px, size, "", 0.0)
        stated = (focal_px, focal_px * lens.focal_px[1] / lens.focal_px[0])
        lens = replace(lens, focal_px=stated, focal_error=_CALIBRATED_ERROR, warnings=())
        lens = replace(lens, source="--focal-length")
    elif lens:
        lens = _zoomed(_noting_resize(lens, tags, size), tags)
    if lens is None or any(lens.distortion):
        return lens
    return replace(lens, k1_error=_UNCORRECTED_K1 if tags.is_warped else _CORRECTED_K1)


def _is_whole(size: Size, original: Size) -> bool:
    """Whether it is the original at some scale, or the 16:9 middle of it."""
    shape = size[0] / size[1]
    return any(abs(shape / other - 1) < 0.005 for other in (original[0] / original[1], 16 / 9))


def _shrink(size: Size, original: Size | None) -> float:
    """A camera's own crops keep the sensor's whole width or its whole height."""
    return max(size[0] / original[0], size[1] / original[1]) if original else 1.0


def _plain(focal_px: float, size: Size, source: str, error: float) -> Lens:
    center = (size[0] / 2, size[1] / 2)
    return Lens(focal_px=(focal_px, focal_px), center=center, source=source, focal_error=error)


def _from_exif(tags: FrameTags, size: Size) -> Lens | None:
    original, rough = tags.size or size, None
    shrink = _shrink(size, original)
    if tags.focal_35mm:
        focal = tags.focal_35mm / _FILM_DIAGONAL_MM * math.hypot(*_sensor(original)) * shrink
        rough = _plain(focal, size, "FocalLengthIn35mmFilm", _FILM_ERROR)
    if not (tags.focal_mm and tags.pixels_per_mm):
        return rough
    exact = _plain(tags.focal_mm * tags.pixels_per_mm * shrink, size, "FocalLength", _DESIGN_ERROR)
    return exact if rough is None or _agree(exact, rough) else rough


def _sensor(size: Size) -> Size:
    """The 35 mm equivalent is that of the whole sensor's diagonal, whatever is cut from it."""
    long, short = max(size), min(size)
    if long == _ONE_INCH_SENSOR[0] or short == _ONE_INCH_SENSOR[1]:
        return _ONE_INCH_SENSOR
    return (long, long * 3 / 4) if long / short > 1.6 else size


def _agree(first: Lens, second: Lens, ratio: float = _SAME_LENS) -> bool:
    return 1 / ratio < first.focal_px[0] / second.focal_px[0] < ratio


def _from_calibration(given: Calibration, size: Size, rough: Lens | None) -> Lens:
    def scaled(by: float) -> Lens:
        return Lens(
            focal_px=(given.focal_px[0] * by, given.focal_px[1] * by),
            center=(size[0] / 2 + given.shift_px[0] * by, size[1] / 2 + given.shift_px[1] * by),
            distortion=given.distortion or (0.0, 0.0, 0.0, 0.0, 0.0),
            focal_error=_CALIBRATED_ERROR if given.distortion else _DESIGN_ERROR,
            source=given.source,
        )

    lens = scaled(_shrink(size, given.size))
    if rough is None or _agree(lens, rough, _SAME_ZOOM if given.is_size_certain else _SAME_LENS):
        return lens
    warning = (
        f"its {given.source} does not fit its {rough.source}, which is used. It may be a resized "
        "copy, or zoomed. Otherwise give --focal-length"
    )
    lens = scaled(rough.focal_px[0] / given.focal_px[0])
    return replace(lens, focal_error=rough.focal_error, source=rough.source, warnings=(warning,))


def _noting_resize(lens: Lens, tags: FrameTags, size: Size) -> Lens:
    original = tags.calibration.size if tags.calibration else tags.size
    if original is None or abs(_shrink(size, original) - 1) < 0.02:
        return lens
    warning = (
        f"it is taken to be a whole frame, resized from {original[0]:.0f} × {original[1]:.0f} "
        "pixels. If it was cropped, its heights are wrong: measure in the original"
    )
    return replace(lens, warnings=(*lens.warnings, warning))


def _zoomed(lens: Lens, tags: FrameTags) -> Lens:
    """Some cameras count a digital zoom in their 35 mm equivalent, and DJI's mostly do not."""
    is_counted = lens.source == "FocalLengthIn35mmFilm" and (
        tags.focal_35mm or 0
    ) > _GREATEST_CROP_FACTOR * (tags.focal_mm or math.inf)
    if tags.zoom < 1.01 or is_counted:
        return lens
    fx, fy = lens.focal_px
    warning = (
        f"its digital zoom of {tags.zoom:g} is taken to lengthen the focal length, from {fx:.0f} "
        "pixels. If the tags count it already, give that as --focal-length"
    )
    focal = (fx * tags.zoom, fy * tags.zoom)
    return replace(lens, focal_px=focal, warnings=(*lens.warnings, warning))
