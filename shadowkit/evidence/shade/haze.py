"""Haze that thickens across an image, as it does toward the sun in an aerial frame.

A plane is fitted to the darkest spot of each cell. Open fields have no dark spots either, so the
plane is believed only if nearly all cells have contrast and it explains most of their differences.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from ...core.pixels import Image
from ..bands import block_means

SPOT_PX = 3  # black is taken from means this wide, since sharpening and JPEG undershoot
_CELL_SPOTS = 32  # wide enough to hold a shadow in a town
_LEAST_CELLS = 25
_HAZY_SHARE, _SHADED = 0.15, 0.3  # of the cells with contrast; and the level of a pale shadow
_LEAST_EXPLAINED = 2 / 3  # of the variance of the darkest spots


@dataclass(frozen=True)
class Haze:
    """Its slope in each band, in pixel values for each column and each row of the image."""

    slopes: tuple[tuple[float, float], ...]
    bounds: tuple[tuple[float, float], tuple[float, float]]
    """The columns and rows over which it was seen. It is level beyond them."""

    def removed(self, bands: Image, window: Window) -> Image:
        (left, right), (top, bottom) = self.bounds
        columns = window.col_off + (np.arange(bands.shape[2]) + 0.5)
        rows = window.row_off + (np.arange(bands.shape[1])[:, None] + 0.5)
        across, down = np.array(self.slopes).T[:, :, None, None]
        clear = bands - (across * (columns.clip(left, right) - left)).astype(np.float32)
        return np.asarray(clear - (down * (rows.clip(top, bottom) - top)).astype(np.float32))


def uneven_haze(patches: list[tuple[Window, Image]]) -> Haze | None:
    """None where the haze is even, or the image cannot tell."""
    cells = [_cells(window, bands) for window, bands in patches]
    place, darkest, brightest = (np.vstack(part) for part in zip(*cells, strict=True))
    contrast = (brightest - darkest).mean(axis=1)
    if len(contrast) < _LEAST_CELLS:
        return None
    design = np.column_stack([place - place.mean(axis=0), np.ones(len(place))])
    plane = np.linalg.lstsq(design, darkest, rcond=None)[0]
    if not _is_haze((design @ plane).mean(axis=1), darkest.mean(axis=1), contrast):
        return None
    margin = _CELL_SPOTS * SPOT_PX / 2
    (left, top), (right, bottom) = (
        (place.min(0) - margin).tolist(),
        (place.max(0) + margin).tolist(),
    )
    return Haze(tuple(map(tuple, plane[:2].T.tolist())), ((left, right), (top, bottom)))


def has_hazy_part(patches: list[Image], levels: list[Image]) -> bool:
    """Whether many cells have contrast but nothing as dark as shade, as in a mosaic."""
    whole = Window(0, 0, 0, 0)
    layers = [np.array([p.mean(axis=0), level]) for p, level in zip(patches, levels, strict=True)]
    cells = [_cells(whole, one) for one in layers]
    darkest, brightest = np.vstack([one[1] for one in cells]), np.vstack([one[2] for one in cells])
    contrast = (brightest - darkest)[:, 0]
    if len(contrast) < _LEAST_CELLS:
        return False
    is_busy = contrast > np.percentile(contrast, 90) / 3
    return bool((is_busy & (darkest[:, 1] > _SHADED)).sum() > _HAZY_SHARE * is_busy.sum())


def _is_haze(fitted: NDArray[np.float64], darkest: Image, contrast: Image) -> bool:
    # A cell with a shadow in it spans more than the haze does over the whole image.
    has_contrast = np.percentile(contrast, 10) > np.ptp(fitted)
    # Paler ground lifts the shadows too, but lifts what is sunlit several times more.
    is_paler_ground = np.cov(fitted, contrast)[0, 1] > fitted.var()
    explains = fitted.var() > _LEAST_EXPLAINED * darkest.var()
    return bool(has_contrast and explains and not is_paler_ground)


def _cells(window: Window, bands: Image) -> tuple[NDArray[np.float64], Image, Image]:
    """A row for each cell free of nodata: its centre, and each band's least and greatest."""
    spots, side = block_means(bands, SPOT_PX), _CELL_SPOTS
    height, width = spots.shape[1] // side, spots.shape[2] // side
    cells = spots[:, : height * side, : width * side].reshape(len(spots), height, side, width, side)
    darkest, brightest = cells.min(axis=(2, 4)), cells.max(axis=(2, 4))
    rows, columns = np.nonzero(np.isfinite(darkest).all(axis=0))
    offsets = (np.column_stack([columns, rows]) + 0.5) * side * SPOT_PX
    place = offsets + np.array([window.col_off, window.row_off])
    return place, darkest[:, rows, columns].T, brightest[:, rows, columns].T
