"""Finding the values that fill a DEM's voids, where the file does not declare them."""

import re

import numpy as np

from ..core.arrays import Bools, Floats

_LOWEST_M, _HIGHEST_M = -500.0, 9000.0  # no land is beyond these
_LEAST_CLIFF_M = 10.0
_TOWER_M = 300.0  # a lower block may be the flat roof of a surface model
_RINGED = 0.8  # on a slope or in a gorge, at most three sides of four are cliffs
# Nines or eights, and the limits of the integer types.
_CUSTOMARY = re.compile(r"0|-1|-?(9{2,}(\.9+)?|8{3,}|88\.88+|12[78]|255|3276[78]|6553[45])")


def is_impossible(metres: Floats) -> Bools:
    return (metres <= _LOWEST_M) | (metres > _HIGHEST_M)


def fill_values(cells: Floats, unit_m: float, cell_m: float) -> Floats:
    """The stored values that a cliff rings wherever they occur, as it rings no ground."""
    own, other = _unequal_neighbours(cells)
    rise_m = (other - own) * unit_m
    if not (np.abs(rise_m) > _LEAST_CLIFF_M).any():
        return np.empty(0)
    values, which = np.unique(own, return_inverse=True)
    customary = np.array([bool(_CUSTOMARY.fullmatch(f"{value:g}")) for value in values.tolist()])
    cliff_m = max(_LEAST_CLIFF_M, 1.5 * cell_m)
    below_m = np.where(customary & (values <= 0), cliff_m, 2 * cliff_m)
    below_m[customary & (values < -1)] = _LEAST_CLIFF_M
    above_m = np.where(customary, cliff_m, max(cliff_m, _TOWER_M))
    # A contour on a steep slope has cliffs both up and down, so a mix must be far steeper.
    mixed = customary[which] & (np.abs(rise_m) > 4 * cliff_m)
    kinds = (rise_m > below_m[which], -rise_m > above_m[which], mixed)
    borders = np.bincount(which)
    ringed = np.max([np.bincount(which, cliffs) for cliffs in kinds], axis=0) > _RINGED * borders
    fills = ringed & customary
    explained = fills.any()
    # Perfectly level ground is ringed too, by its own voids or by buildings.
    for index in np.flatnonzero(ringed & ~customary):
        count = (cells == values[index]).sum()
        if count == 1 and borders[index] < 4:  # at the window's edge, steep ground can seem ringed
            continue
        is_ground = explained or count > np.isfinite(cells).sum() / 2
        fills[index] = not (is_ground and _is_all_level(cells, values[index]))
    return np.asarray(values[fills])


def _is_all_level(cells: Floats, value: float) -> bool:
    """Whether the other cells are plateaus too, so that none is more like terrain than this."""
    rest = np.where(cells == value, np.nan, cells)
    return bool(len(_unequal_neighbours(rest)[0]) < 0.1 * np.isfinite(rest).sum())


def _unequal_neighbours(cells: Floats) -> tuple[Floats, Floats]:
    """Each pair of adjacent cells that differ, both ways round."""
    first = np.concatenate([cells[:-1].ravel(), cells[:, :-1].ravel()])
    second = np.concatenate([cells[1:].ravel(), cells[:, 1:].ravel()])
    differ = np.abs(first - second) > 0
    first, second = first[differ], second[differ]
    return np.concatenate([first, second]), np.concatenate([second, first])
