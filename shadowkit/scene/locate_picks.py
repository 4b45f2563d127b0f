"""Bringing picks from the user's coordinates into the image, and saying why some miss it."""

import numpy as np

from ..camera.base import Camera, length
from ..camera.grid import GridCamera
from ..core.arrays import Bools, Floats
from ..core.geodesy import LONLAT, reproject
from ..errors import InputError
from ..mensuration.fit import ROLES, picked_line
from ..mensuration.picks import COORDS, Picks
from ..mensuration.verdicts import Verdicts
from .site import Site

_MARGIN_PX = 0.5
_NAMES = {"pixel": "pixels", "map": "map coordinates", "lonlat": "longitude and latitude"}


def locate(site: Site, camera: Camera, picks: Picks, verdicts: Verdicts) -> Floats:
    """The picks as pixels. Those that are not in the image are refused."""
    picked = picks.picked
    pixels = np.full_like(picks.points, np.nan)
    for coords in COORDS:
        rows = (picks.coords == coords) & picked.any(axis=1)
        if rows.any():
            _check_coords_apply(site, camera, coords)
            pixels[rows] = to_pixels(site, camera, picks.points[rows], coords)
    pixels[~picked] = np.nan
    outside = ~_inside(site, pixels, picked)
    # Degrees read as pixels often do fall in the image, as a line of almost no length.
    tiny = (picks.coords == "pixel") & (length(picked_line(pixels, picked)) < 0.1)
    # A lone point has no length to show that, but no pixel is also the image's own place by chance.
    lone = picks.seeking & (picks.coords == "pixel")
    tiny &= ~lone
    if lone.any() and site.center:
        tiny |= lone & _inside(site, to_pixels(site, camera, picks.points, "lonlat"), picked)
    doubtful = np.flatnonzero((outside | tiny) & verdicts.standing)
    hints = dict(zip(doubtful.tolist(), _hints(site, camera, picks, doubtful), strict=True))
    verdicts.refuse(outside, lambda row: _outside_reason(site, picks, pixels, row, hints[row]))
    mistaken = np.isin(np.arange(len(picks)), [row for row, hint in hints.items() if hint])
    verdicts.refuse(mistaken & lone, lambda row: f"its numbers were read as pixels. {hints[row]}")
    verdicts.refuse(mistaken, lambda row: f"as pixels, the points all but coincide. {hints[row]}")
    return pixels


def to_pixels(site: Site, camera: Camera, points: Floats, coords: str) -> Floats:
    if coords == "pixel":
        return points
    placement, x, y = camera.placement, points[..., 0], points[..., 1]
    if coords == "map" and isinstance(placement, GridCamera):
        return placement.map_to_pixel(points)
    if coords == "map":
        x, y = reproject(str(camera.crs), LONLAT, x, y)
    y = np.where((np.abs(y) <= 90) & (np.abs(x) <= 360), y, np.nan)
    return placement.to_pixel(x, y, site.levels(x, y) if placement.relief else 0.0)


def from_pixels(site: Site, pixels: Floats, coords: str) -> Floats:
    """The way back from :func:`to_pixels`."""
    if coords == "pixel" or (camera := site.camera) is None:
        return pixels
    lon, lat, _ = site.ground_under(camera.placement, pixels)
    places = reproject(LONLAT, str(camera.crs), lon, lat) if coords == "map" else (lon, lat)
    return np.stack(places, axis=-1)


def _applies(site: Site, camera: Camera, coords: str) -> bool:
    return coords == "pixel" or (camera.crs if coords == "map" else site.center) is not None


def _check_coords_apply(site: Site, camera: Camera, coords: str) -> None:
    if not _applies(site, camera, coords):
        cure = "Use --coords pixel or lonlat" if site.center else "Give --lon and --lat"
        raise InputError(f"the image has no {_NAMES[coords]} ({camera.description}). {cure}")


def _inside(site: Site, pixels: Floats, picked: Bools) -> Bools:
    within = (pixels >= -_MARGIN_PX) & (pixels <= np.array(site.size) + _MARGIN_PX)
    return np.asarray((within.all(axis=-1) | ~picked).all(axis=1))


def _hints(site: Site, camera: Camera, picks: Picks, rows: np.ndarray) -> list[str]:
    """For each row, another reading of its numbers that would put it in the image."""
    points, hints = picks.points[rows], np.full(len(rows), "", dtype=object)
    picked = picks.picked[rows]
    readings = [(c, swap) for swap in (False, True) for c in ("lonlat", "map")]
    readings += [("pixel", False), ("pixel", True)]  # last, since any small numbers fit so
    for coords, swap in readings:
        if not len(rows) or not _applies(site, camera, coords):
            continue
        pixels = to_pixels(site, camera, points[..., ::-1] if swap else points, coords)
        fits = _inside(site, pixels, picked) & (
            picks.seeking[rows] | (length(picked_line(pixels, picked)) >= 0.1)
        )
        order = {"pixel": "column", "map": "x", "lonlat": "longitude"}[coords]
        hints[fits & (hints == "")] = (
            f"They fit as {_NAMES[coords]} in the other order: put the {order} first, "
            f"with --coords {coords}"
            if swap
            else f"They look like {_NAMES[coords]}: give --coords {coords}"
        )
    return list(hints)


def _outside_reason(site: Site, picks: Picks, pixels: Floats, row: int, hint: str) -> str:
    picked = np.isfinite(picks.points[row].sum(axis=-1))
    role = int(np.argmin(_inside(site, pixels[row, :, None], picked[:, None])))
    x, y = picks.points[row, role]
    return (
        f"the {ROLES[role]} ({x:.10g}, {y:.10g}, as {_NAMES[picks.coords[row]]}) is outside the "
        f"image of {site.size[0]} × {site.size[1]} pixels. "
        + (hint or "Check the points and --coords")
    )
