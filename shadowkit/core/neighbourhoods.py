"""Parting buildings by where they stand, for images whose sun or lean varies."""

import numpy as np

from .arrays import Floats, Ints

_LARGEST, _FEWEST = 44, 8  # buildings in a neighbourhood
_NEIGHBOURS = 7


def groups_of(places: Floats) -> list[Ints]:
    """Halved across their longer side until small. Each keeps the order that it had."""
    groups = [np.arange(len(places))]
    while len(groups[0]) > _LARGEST:
        members = groups.pop(0)
        along = places[members, np.ptp(places[members], axis=0).argmax()]
        halves = np.array_split(members[np.argsort(along, kind="stable")], 2)
        groups += [np.sort(half) for half in halves]
    return groups


def _nearest(places: Floats, others: Floats) -> Ints:
    from scipy import spatial

    ranks = np.arange(1, min(_NEIGHBOURS, len(others)) + 1)
    return np.asarray(spatial.cKDTree(others).query(places, ranks)[1])


def mean_of_neighbours(places: Floats, values: Floats) -> Floats:
    """Each place counts among its own."""
    return np.asarray(values[_nearest(places, places)].mean(axis=1))


def labels_by_neighbours(places: Floats, sample: Ints, scores: Floats) -> Ints:
    """By place: the row of ``scores`` that suits the sample around it, which are its columns."""
    nearest = _nearest(places, places[sample])
    support = (scores[:, nearest] / np.sqrt(np.arange(nearest.shape[1]) + 1)).sum(axis=-1)
    while True:
        labels = support.argmax(axis=0)
        used, counts = np.unique(labels[sample], return_counts=True)
        if len(used) == 1 or counts.min() >= _FEWEST:
            return np.asarray(used[support[used].argmax(axis=0)])
        support[used[counts.argmin()]] = -np.inf
