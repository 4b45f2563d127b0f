"""Finding every second at which a margin is not negative, without trying every second.

The sun's speed across the sky is bounded. Where the margins at two instants are too large to be
used up between them, nothing happens in between; anywhere else the interval is halved. So no
window is missed, however short.
"""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats, Ints

SKY_RATE_DEG_S = 15.1 / 3600
_FIRST_STEP_S = 4096


def spans(margin: Callable[[Ints], Floats], first: int, last: int, rate: float) -> Ints:
    """(n, 2) first and last Unix seconds of each span. ``rate`` bounds the margin's change."""
    knots = np.append(np.arange(first, last, _FIRST_STEP_S), last)
    values = margin(knots)
    edges = [knots[:1][values[:1] >= 0], knots[-1:][values[-1:] >= 0]]
    left, right, before, after = knots[:-1], knots[1:], values[:-1], values[1:]
    while left.size:
        changes, adjacent = (before >= 0) != (after >= 0), right - left == 1
        edges.append(np.where(before >= 0, left, right)[changes & adjacent])
        unsure = ~adjacent & (changes | (np.abs(before + after) <= rate * (right - left)))
        left, right, before, after = left[unsure], right[unsure], before[unsure], after[unsure]
        middle = (left + right) // 2
        between = margin(middle)
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
        before, after = np.concatenate([before, between]), np.concatenate([between, after])
    return np.sort(np.concatenate(edges)).reshape(-1, 2)
