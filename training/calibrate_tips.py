"""Fitting the confidence of found tips to real points. Each site is scored with the others'."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

import shadowkit
from benchmarks import point_sets, tips
from benchmarks.point_sets import PointSet
from shadowkit.core.arrays import Floats
from shadowkit.mensuration.confidence import MIN_CONFIDENCE, tolerance_m
from shadowkit.points.find import find_tips, signs_of
from shadowkit.points.lines import lines_from
from shadowkit.points.reading import Pixels


def _examples(one: PointSet) -> Floats:
    """Rows of signs, and then 1 if the likeliest tip gives the right height."""
    with shadowkit.open(one.image, **one.options) as scene:
        image, is_top = (
            Pixels.around(scene, one.points),
            np.full(len(one.points), one.start == "top"),
        )
        lines = lines_from(scene.site, scene.lighting, one.points, is_top, image.shrink)
        found = find_tips(image, lines)
    errors = np.abs(found.tips[:, 0] * lines.metres - one.heights)
    return np.column_stack([signs_of(found.mass), errors <= tolerance_m(one.heights)])


def fit_tips(fit: Callable[[Floats], Floats]) -> Floats:
    sets = [*point_sets.all_lidar_corners(), *point_sets.real_tops(), *tips.open_ground()]
    sets += [*point_sets.turbines(), *point_sets.neon_trees()]
    sites = np.concatenate([[one.image.parent.name] * len(one.points) for one in sets])
    rows = np.vstack([_examples(one) for one in sets])
    for site in np.unique(sites):
        own = rows[sites == site]
        claims = expit(own[:, :-1] @ fit(rows[sites != site]))
        given = claims >= MIN_CONFIDENCE
        print(
            f"  tips, {site} left out: {given.sum()} of {len(own)} given; of those "
            f"{own[given, -1].sum():.0f} are right, and {claims[given].sum():.0f} claimed"
        )
    return fit(rows)
