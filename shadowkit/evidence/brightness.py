"""An image's own brightness, for what is measured below the pixel or between images."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Ints
from ..core.pixels import Image
from .features import ReadLayers
from .tones import Tones

_SPARE_PX, _FILTER_PX = 96, 8  # read beyond what is asked for; and needed by the filters
_BLUR_PX, _DETAIL_PX = 0.8, 7
_FLOOR = 0.2  # of white: under the logarithm, so that noise in shadows is not taken for detail
_STRONG_DETAIL = 0.05


class _Window:
    def __init__(self, bands: Image, mask: Image | None, tones: Tones) -> None:
        black, span = np.array(tones, np.float32)[..., None, None]
        bands -= black
        bands /= span
        self.grey = self.light = bands.mean(axis=0)
        if mask is not None:
            self.light = ndimage.gaussian_filter(1 - mask, _BLUR_PX)

    @cached_property
    def texture(self) -> Image:
        """Fine detail, capped so that a few strong edges do not drown the rest."""
        level = ndimage.gaussian_filter(
            np.log(np.maximum(self.grey, 0) + _FLOOR), _BLUR_PX, radius=2
        )
        detail = level - ndimage.uniform_filter(np.nan_to_num(level), _DETAIL_PX)
        return np.asarray(np.tanh(np.nan_to_num(detail) / _STRONG_DETAIL))


class Brightness:
    """One window is held, which grows when something outside it is asked for.

    Places have columns and rows on their first axis.
    """

    def __init__(self, read: ReadLayers, size: Ints, tones: Tones, expected: Floats) -> None:
        """``expected`` are (n, 2) pixels around which it will be read."""
        self._read, self._size, self._tones = read, size, tones
        self._low, self._high = self._bounds(expected.T, _SPARE_PX)
        self._window: _Window | None = None

    def grey_at(self, places: Floats) -> Image:
        """NaN where there is no image."""
        return self._between(places, lambda window: window.grey)

    def light_at(self, places: Floats) -> Image:
        """The same, unless a user's mask says where the shadows are."""
        return self._between(places, lambda window: window.light)

    def texture_at(self, places: Floats) -> Image:
        """Zero where there is no image."""
        texture = self._covering(places).texture
        columns, rows = (places[axis].astype(np.intp) - self._low[axis] for axis in (0, 1))
        inside = (columns >= 0) & (columns < texture.shape[1]) & (rows >= 0) & (rows < len(texture))
        return np.asarray(texture.take(rows * texture.shape[1] + columns, mode="clip") * inside)

    def _between(self, places: Floats, layer: Callable[[_Window], Image]) -> Image:
        image = layer(self._covering(places))
        at = [places[axis] - self._low[axis] - 0.5 for axis in (1, 0)]
        return np.asarray(ndimage.map_coordinates(image, at, order=1, cval=np.nan))

    def _bounds(self, places: Floats, margin: int) -> tuple[Ints, Ints]:
        flat = places.reshape(2, -1)
        low = np.clip(flat.min(axis=1, initial=np.inf) - margin, 0, self._size - 1)
        high = np.clip(flat.max(axis=1, initial=-np.inf) + margin, 1, self._size)
        return low.astype(np.int64), high.astype(np.int64)

    def _covering(self, places: Floats) -> _Window:
        low, high = self._bounds(places, _FILTER_PX)
        if self._window is None or (low < self._low).any() or (high > self._high).any():
            low, high = self._bounds(places, _SPARE_PX)
            self._low, self._high = np.minimum(self._low, low), np.maximum(self._high, high)
            self._window = _Window(*self._read(self._low, self._high - self._low), self._tones)
        return self._window
