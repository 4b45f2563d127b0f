"""One distribution of each building's height from those of several images, and its peak."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax

from ...core.arrays import Bools, Floats, Ints
from ...core.pixels import Image
from ...evidence import outputs
from ...evidence.oriented import OrientedImage
from ...evidence.samples import inner_points
from ...evidence.scores import OFFSET, PITCHED, RIDGE_M, Scores
from ...evidence.stereo import agreement, stereo_pairs
from ...evidence.surface_model import SurfaceModel
from ...mensuration.confidence import tolerance_m, true_heights_m

_USUAL_HEIGHT_M, _USUAL_SPREAD = 10.0, 0.9  # a log-normal prior, like the rendered towns' heights
_OVERLAP = 0.35  # images share their errors: n of them count as n to the power of 1 less this
_MISREAD = 0.03  # the least chance that an image says nothing of a height
_DISSENT = 0.12  # the most that an image gives to a height from which it clearly differs
_PITCHED = 0.9  # the network takes many flat roofs with some markings for pitched
_ROOF_POINTS = 320
_MARKINGS = 0.6  # log odds for each standard deviation by which a roof's markings agree


class Peak(NamedTuple):
    height: Floats
    mass: Floats
    """Within the tolerance of it."""
    spread: Floats
    """Of that mass."""


class Fused(NamedTuple):
    """By building."""

    eaves: Peak
    top: Peak
    sigma: Floats
    """About the eaves' peak, of the whole distribution."""
    taller: Floats
    """The probability that it is above all heights tried."""
    match: Floats
    """That some image shows it as expected."""
    presence: Floats
    dissent: Floats
    """The share of images that clearly show another height."""
    pitched: Floats
    ridge: Floats
    offset: Floats

    @property
    def height(self) -> Floats:
        return self.eaves.height

    @property
    def is_pitched(self) -> Bools:
        return self.pitched > _PITCHED

    @property
    def roof_rise(self) -> Floats:
        """From the eaves to the roof's mean level."""
        return np.where(self.is_pitched, self.ridge / 2, 0)

    @property
    def probability(self) -> Floats:
        """That the height is right, before calibration."""
        return self.eaves.mass * self.match


def fuse(scores: Scores, markings: Image, heights: Floats) -> Fused:
    """``scores`` are by image and building."""
    shown, match = scores.others.any(axis=-1), scores.match
    eaves = product(scores.eaves, match, heights, _MARKINGS * markings)
    peak, top = peak_of(eaves, heights), peak_of(product(scores.top, match, heights), heights)
    near = (
        np.abs(np.append(heights, np.inf) - peak.height[:, None])
        < tolerance_m(peak.height)[:, None]
    )
    agreeing = np.einsum("ibh,bh->ib", scores.eaves, near.astype(np.float32))
    roof = np.einsum("ibhk,bh->bk", scores.roof, near.astype(np.float32)).astype(np.float64)
    roof /= agreeing.sum(axis=0)[:, None] + 1e-12
    # As if the shift, the sun and the view were right, which the registration has seen to.
    empty = scores.others[..., outputs.EMPTY]
    absent = empty / (empty + match + 1e-9)
    count, located = shown.sum(axis=0), match + scores.others[..., outputs.OTHER_VIEW]
    return Fused(
        eaves=peak,
        top=top,
        sigma=_whole_sigma(eaves, heights, peak.height),
        taller=eaves[:, -1],
        match=1 - np.prod(1.0 - np.minimum(match, 1), axis=0) ** count**-_OVERLAP,
        presence=expit((shown * -logit(absent.clip(1e-4, 1 - 1e-4))).sum(axis=0) * count**-0.5),
        dissent=((located > 0.5) & (agreeing < _DISSENT * located)).sum(axis=0)
        / count
        * (count > 1),
        pitched=roof[:, PITCHED],
        ridge=np.maximum(roof[:, RIDGE_M], 0),
        offset=roof[:, OFFSET],
    )


def _whole_sigma(probabilities: Floats, heights: Floats, peak: Floats) -> Floats:
    """One of it holds 68% at least, and two hold 95%. A far tail would swamp a variance."""
    gaps = np.abs(np.append(heights, heights[-1]) - peak[:, None])
    within = np.quantile(
        gaps, [0.68, 0.95], axis=1, weights=probabilities + 1e-12, method="inverted_cdf"
    )
    return np.asarray(np.maximum(within[0], within[1] / 2))


def product(each: Image, match: Image, heights: Floats, more: Image | float = 0.0) -> Floats:
    """Of distributions by image, whose sums are ``match``, with ``more`` log odds added.

    Each holds the prior once, and an image that does not match falls back on it.
    """
    if len(each) == 1:
        return np.asarray(each[0] / (match[0][..., None] + 1e-30), np.float64)
    prior = np.gradient(np.log(heights)) * np.exp(
        -0.5 * (np.log(heights / _USUAL_HEIGHT_M) / _USUAL_SPREAD) ** 2
    )
    prior = np.append(prior / prior.sum(), 1e-3)[: each.shape[-1]]
    trust = np.sqrt(match)[..., None] * (1 - _MISREAD)
    odds = each / (match[..., None] + 1e-30) / prior * trust + (1 - trust)
    weight = np.maximum((match > 0).sum(axis=0), 1)[..., None] ** -_OVERLAP
    return np.asarray(softmax(weight * np.log(odds).sum(axis=0) + np.log(prior) + more, axis=-1))


def peak_of(probabilities: Floats, heights: Floats) -> Peak:
    """The height that is likeliest to be right, for each row."""
    moments = [
        np.c_[0 * probabilities[:, 0], probabilities[:, : len(heights)] * heights**power].cumsum(
            axis=1
        )
        for power in range(3)
    ]
    rows = np.arange(len(probabilities))

    def sums(low: Floats, high: Floats) -> list[Floats]:
        first, last = heights.searchsorted(low), heights.searchsorted(high, "right")
        return [
            one[rows, last] - one[rows, first] + 1e-12 * ((low + high) / 2) ** power
            for power, one in enumerate(moments)
        ]

    def by_height(low: Floats, high: Floats) -> Floats:
        return np.asarray(
            moments[0][:, heights.searchsorted(high, "right")]
            - moments[0][:, heights.searchsorted(low)]
        )

    half = tolerance_m(heights) / 2
    height = heights[
        (by_height(*true_heights_m(heights)) + by_height(heights - half, heights + half)).argmax(
            axis=1
        )
    ]
    for _ in range(2):
        half = 0.7 * tolerance_m(height)
        mass, first, _ = sums(height - half, height + half)
        height = first / mass
    mass, first, second = sums(*true_heights_m(height))
    return Peak(
        height, np.minimum(mass, 1), np.sqrt(np.maximum(second / mass - (first / mass) ** 2, 0))
    )


def roof_agreement(
    model: SurfaceModel,
    images: list[OrientedImage],
    buildings: Ints,
    shown: Bools,
    scores: Scores,
    heights: Floats,
) -> Image:
    """By building and height: how far the roof's markings agree, in standard deviations."""
    found = np.zeros(scores.eaves.shape[1:], np.float32)
    likely = scores.top.sum(axis=0).cumsum(axis=1)
    ends = np.maximum((likely < 0.995 * likely[:, -1:]).sum(axis=1) + 10, 60).clip(max=len(heights))
    for row, building in enumerate(buildings.tolist() if len(images) > 1 else ()):
        showing = [image for image, shows in zip(images, shown[:, row], strict=True) if shows]
        if pairs := stereo_pairs(showing):
            count = int(np.clip(model.areas[building] / model.pixel_m**2 / 2, 16, _ROOF_POINTS))
            [points] = inner_points(model.shapes[[building]], count)
            support = agreement(
                model, showing, building, points, model.bases[building] + heights[: ends[row]]
            )
            # Shadows and other roofs agree a little at every height.
            found[row, : ends[row]] = (
                (support - np.median(support)) * count**0.5 * len(pairs) ** 0.25
            )
    return np.maximum(found, 0)
