"""Crops whose transform, having no CRS, gives their place in the pixels of the RPC's scene."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.rasters import Dataset
from .base import length
from .grid_crs import crs_of
from .remap import remapped
from .rpc import Rpc

_STEPS = (1 / 64, 256.0)  # a step outside these is in degrees, or in some other unit
_SAME_PX = 3.0
_CLEARLY = 3.0
_CURE = "Check its place on a map, or cut it again from the original with gdal_translate -srcwin"


def allow_for_crop(rpc: Rpc, dataset: Dataset, *, may_be_moved: bool = True) -> Rpc:
    """The RPC in the crop's own pixels. ``may_be_moved`` if GDAL could have done that already."""
    if dataset.transform.is_identity or crs_of(dataset):
        return rpc
    frame = np.array(dataset.transform[:6], dtype=np.float64).reshape(2, 3)
    axes, corner, size = frame[:, :2], frame[:, 2], np.array([dataset.width, dataset.height])
    steps = length(axes.T)
    if not (np.isfinite(frame).all() and _STEPS[0] <= steps.min() <= steps.max() <= _STEPS[1]):
        return rpc
    upward = axes[1, 1] < 0 and not axes[1, 0]
    if upward and _only_shows_it_upright(rpc, axes, corner, size):
        return rpc
    if upward and corner[1] <= 0.5:  # as a GIS shows a raw image: y is minus the row
        axes, corner = axes * [[1], [-1]], corner * [1, -1]
    crop = remapped(rpc, axes, corner)
    if not crop.covers(size / 2):
        return _not_a_crop(rpc, axes, corner, size)
    if upward and (axes[1, 1] < 0 or not np.allclose(steps, 1)):
        crop = crop.doubted(
            "its transform has no CRS and runs upward. It is taken to give the columns and rows "
            f"of its RPC's scene, flipped or resized as it says. {_CURE}"
        )
    return _likelier(rpc, crop, axes, corner, size) if may_be_moved else crop


def _only_shows_it_upright(rpc: Rpc, axes: Floats, corner: Floats, size: Floats) -> bool:
    """Some programs give a whole raw image a transform that merely puts y upward."""
    at_origin = min(abs(corner[1]), abs(corner[1] + axes[1, 1] * size[1])) <= 1
    return bool(abs(corner[0]) <= 1 and at_origin and rpc.is_whole(size))


def _not_a_crop(rpc: Rpc, axes: Floats, corner: Floats, size: Floats) -> Rpc:
    was_moved = _off_centre(rpc, axes, corner) <= _SAME_PX
    return replace(rpc, is_placed=True) if was_moved and rpc.covers(size / 2) else rpc


def _likelier(rpc: Rpc, crop: Rpc, axes: Floats, corner: Floats, size: Floats) -> Rpc:
    """GDAL moves the offsets of a crop's RPC, and most libraries do not. Nothing records which.

    As delivered, an RPC's offsets are near its scales, so take the reading that has them nearer.
    """
    if_kept, if_moved = _off_centre(rpc, np.eye(2), np.zeros(2)), _off_centre(rpc, axes, corner)
    if if_kept <= _SAME_PX and not _spans_the_same(rpc, axes, size):
        return crop
    if not rpc.covers(size / 2) or if_kept * _CLEARLY < if_moved:
        return replace(rpc, is_placed=True) if _spans_the_same(rpc, axes, size) else crop
    moved = replace(rpc, is_placed=True)
    if if_moved <= _SAME_PX or _spans_the_same(rpc, axes, size):
        return moved
    chosen, verb = (moved, "has") if if_moved * _CLEARLY < if_kept else (crop, "has not")
    return chosen.doubted(
        f"its transform puts it at column {corner[0]:.0f}, row {corner[1]:.0f} of a larger scene, "
        f"and nothing shows whether its RPC allows for that. It is taken that it {verb} been "
        f"moved to match. {_CURE}"
    )


def _spans_the_same(rpc: Rpc, axes: Floats, size: Floats) -> bool:
    """Whether a reduced image is already the whole of its RPC, which was then reduced with it."""
    return rpc.is_whole(size) and bool(length(axes.T).min() > 1.1)


def _off_centre(rpc: Rpc, axes: Floats, corner: Floats) -> float:
    """How far the RPC's domain starts from the scene's corner, if this takes it to the scene."""
    middle = axes @ (rpc.pixel_offset + 0.5) + corner
    gap = middle - np.abs(axes) @ np.abs(rpc.pixel_scale)
    return float(np.abs(gap).max() / max(length(axes.T).max(), 1.0))
