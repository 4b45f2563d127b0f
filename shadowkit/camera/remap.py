"""Restating an RPC in the pixels of an image that was cut, scaled, flipped or turned."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..errors import InputError
from .rpc import Rpc


def remapped(rpc: Rpc, axes: Floats, corner: Floats) -> Rpc:
    """The RPC of an image whose pixel ``p`` is the model's ``axes @ p + corner``.

    Both count from the outer corner of the first pixel.
    """
    if not np.isfinite([*axes.ravel(), *corner]).all() or abs(np.linalg.det(axes)) < 1e-9:
        raise InputError(
            f"its place in the scene of its {rpc.source} has no area. Restore it from the delivery"
        )
    back = np.linalg.inv(axes)
    offset = back @ (rpc.pixel_offset + 0.5 - corner) - 0.5
    mix = (back * rpc.pixel_scale) @ rpc.mix
    scale = np.abs(mix).sum(axis=1)
    return replace(
        rpc, pixel_offset=offset, pixel_scale=scale, mix=mix / scale[:, None], is_placed=True
    )
