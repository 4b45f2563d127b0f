"""Finding the same building in two results."""

from collections import Counter
from typing import Any

import numpy as np
import shapely

from .saved import Rows

_SAME_OUTLINE = 0.5  # the least shared part of two outlines' union
_NEAR_DEG = 0.0002  # about 20 m, by which two maps may differ


def pair_rows(before: Rows, after: Rows) -> dict[int, int]:
    """For each row of ``after`` that has one, its row of ``before``.

    Outlines decide first, since an id may be only a row's number.
    """
    old_ids, new_ids = ([str(cell) for cell in rows.cells("id")] for rows in (before, after))
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    by_outline = sorted(
        _overlapping(before.shapes, after.shapes),
        key=lambda one: (-round(one[0], 3), new_ids[one[1]] != old_ids[one[2]]),
    )
    for new, old in [*(one[1:] for one in by_outline), *_namesakes(old_ids, new_ids)]:
        gap = shapely.distance(after.shapes[new], before.shapes[old])
        if new not in pairs and old not in taken and not gap > _NEAR_DEG:
            pairs[new] = old
            taken.add(old)
    return pairs


def _overlapping(old: Any, new: Any) -> list[tuple[float, int, int]]:
    old, new = shapely.make_valid(old), shapely.make_valid(new)
    news, olds = shapely.STRtree(old).query(new)
    shared = shapely.area(shapely.intersection(new[news], old[olds]))
    union = shapely.area(new[news]) + shapely.area(old[olds]) - shared
    share = np.divide(shared, union, out=np.zeros(len(union)), where=union > 0)
    rows = zip(share.tolist(), news.tolist(), olds.tolist(), strict=True)
    return [one for one in rows if one[0] > _SAME_OUTLINE]


def _namesakes(old_ids: list[str], new_ids: list[str]) -> list[tuple[int, int]]:
    """Of the ids that each side has once."""
    counts = Counter(old_ids), Counter(new_ids)
    rows = {name: row for row, name in enumerate(old_ids)}
    return [
        (new, rows[name])
        for new, name in enumerate(new_ids)
        if counts[0][name] == counts[1][name] == 1
    ]
