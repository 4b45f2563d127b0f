"""Settling one tile: its images' own shifts, and the ground that raw images show without a DEM."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..evidence.oriented import OrientedImage
from ..evidence.surface_model import SurfaceModel
from .ground_relief import find_relief
from .ground_slope import Tilt, find_tilt
from .match import matches, sample_of
from .polish import polish
from .shift import CLEAR, find_shift
from .shift_between_images import align_images

_SAMPLE = 40
_RELIEF, _MOST_RELIEF_M = 0.02, 2.0  # of ground that is taken as a plane, over its extent
_UNEVENNESS = 0.6  # a hillside's local slopes stray from its mean by about this share of it


def settle_tile(model: SurfaceModel, images: list[OrientedImage], own: Bools) -> float:
    """Move the images and lay the ground. Returns the error in the ground's slope."""
    if not len(sample := sample_of(model, images, own, _SAMPLE)):
        return 0.0
    for image in images:
        if image.reader.parameters.may_drift:
            _follow_drift(model, image, sample, own)
    is_unknown = model.is_flat and any(image.reader.is_raw for image in images)
    tilt = lay_slope(model, images, sample)
    if is_unknown:
        model.base_errors[:] = min(_RELIEF * np.hypot(*model.centres.std(axis=0)), _MOST_RELIEF_M)
    _polish_shifts(model, images, sample)
    if is_unknown and (relief := find_relief(model, images)):
        _lay(model, images, relief.at)
        model.base_errors = relief.error_at(*model.centres.T)
        _polish_shifts(model, images, sample)
        return 0.0
    return _UNEVENNESS * float(np.hypot(*tilt.slope)) if tilt else 0.0


def lay_slope(model: SurfaceModel, images: list[OrientedImage], sample: Ints) -> Tilt | None:
    if tilt := find_tilt(model, images, sample) if model.is_flat else None:
        _lay(model, images, tilt.at)
    return tilt


def _follow_drift(model: SurfaceModel, image: OrientedImage, sample: Ints, own: Bools) -> None:
    """A tile leaves the shift of the whole image only on good evidence."""
    [common] = matches(model, [image], sample)
    found = find_shift(model, image, own) if not common.is_clear else None
    if found and found.probability > CLEAR and found.match.gains.mean() > common.gains.mean():
        image.shift = found.match.image.shift


def _polish_shifts(model: SurfaceModel, images: list[OrientedImage], sample: Ints) -> None:
    if all(image.reader.parameters.shift_is_stated for image in images):
        return
    for image in images:
        if len(shown := sample[image.shows(model, sample)]):
            image.shift = polish(model, image, shown).image.shift
    align_images(model, images, sample)


def _lay(
    model: SurfaceModel, images: list[OrientedImage], ground_at: Callable[[Floats, Floats], Floats]
) -> None:
    before = model.bases
    model.lay_ground(ground_at)
    for image in images:
        image.raise_ground(model.bases - before)
