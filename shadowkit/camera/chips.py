"""Chips that state their place in the full image: NITF's ICHIPB, and ENVI's subsets."""

from collections.abc import Mapping

import numpy as np

from ..core.arrays import Floats
from ..core.rasters import Dataset
from ..errors import InputError
from .base import length
from .remap import remapped
from .rpc import Rpc
from .rpc_fields import damaged

_CORNERS = ("11", "12", "21", "22")
_WORST_CORNER_PX = 1.0


def allow_for_chip(rpc: Rpc, dataset: Dataset) -> Rpc:
    """A chip's RPC counts the full image's pixels (STDI-0002, appendix B)."""
    tags, records = dataset.tags(), dataset.tags(ns="TRE")
    if records.get("ICHIPB", records.get("ICHIPA", "")).startswith("01"):
        raise _warped()
    if "ICHIP_OP_ROW_11" not in tags:
        return rpc
    try:
        chip, full = _corners(tags, "OP"), _corners(tags, "FI")
        stated_step = float(tags.get("ICHIP_SCALE_FACTOR", 0))
    except (KeyError, ValueError) as error:
        raise damaged("chip record (ICHIPB)", error) from None
    design = np.column_stack([chip, np.ones(4)])
    solution = np.linalg.lstsq(design, full)[0]
    steps = length(solution[:2])
    if length(design @ solution - full).max() > _WORST_CORNER_PX * max(steps.max(), 1.0):
        raise _warped()
    rpc = remapped(rpc, solution[:2].T, solution[2])
    if stated_step > 0 and (np.abs(steps / stated_step - 1) > 0.05).all():
        rpc = rpc.doubted(
            f"its chip record (ICHIPB) states a reduction of {stated_step:g}, but its corners "
            f"give {steps.mean():.3g}, which is used. Check a known length, as heights scale by it"
        )
    if _was_cut_again(chip, dataset):
        rpc = rpc.doubted(
            "its chip record (ICHIPB) is of an image of another size. If this one was cut or "
            "resized from that chip, its place and scale may be wrong: measure on the chip"
        )
    return rpc


def _corners(tags: Mapping[str, str], frame: str) -> Floats:
    names = [[f"ICHIP_{frame}_{axis}_{corner}" for axis in ("COL", "ROW")] for corner in _CORNERS]
    points = np.array([[float(tags[name]) for name in pair] for pair in names])
    if not np.isfinite(points).all():
        raise ValueError("a corner is not a number")
    if np.linalg.matrix_rank(points - points[0]) < 2:
        raise ValueError("its corners span no area")
    return points


def _was_cut_again(chip: Floats, dataset: Dataset) -> bool:
    """GDAL copies the record unchanged. In a NITF itself, a chip may lie within a border."""
    spare = np.array([dataset.width, dataset.height]) - (chip.max(axis=0) + 0.5)
    return bool((spare < -2).any() or (dataset.driver != "NITF" and (spare > 2).any()))


def _warped() -> InputError:
    return InputError(
        "it is a chip that was warped (ICHIPB), so its RPC does not describe its pixels. "
        "Measure on the full image, or place it with --lon, --lat and --pixel-size"
    )
