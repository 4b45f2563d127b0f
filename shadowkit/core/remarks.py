"""Warnings about several images."""

import re
from collections.abc import Iterable, Mapping, Sequence

from .paths import split

_METRES = re.compile(r"-?\d+(?= (to -?\d+ )?m\b)")


def once_for_all(warnings: Iterable[str], names: Sequence[str]) -> list[str]:
    """Those that differ only in the name that they start with, or in metres, become one.

    >>> once_for_all(["a.tif: no DEM", "b.tif: no DEM", "few outlines"], ["a.tif", "b.tif"])
    ['a.tif, b.tif: no DEM', 'few outlines']
    >>> once_for_all(["a: 9 m off", "b: 12 m off"], ["a", "b"])
    ['a, b: 9 m off. The figures are those of a']
    """
    alike: dict[str, dict[str, str]] = {}
    for warning in warnings:
        name = next((name for name in names if warning.startswith(f"{name}: ")), "")
        text = warning.removeprefix(f"{name}: ")
        texts = alike.setdefault(_METRES.sub("", text) if name else text, {})
        if texts.setdefault(name, text) != text:  # a second fault of the same image
            alike.setdefault(text, {})[name] = text
    return [_joined(texts) for texts in alike.values()]


def _joined(texts: Mapping[str, str]) -> str:
    first, text = next(iter(texts.items()))
    if len(set(texts.values())) > 1:
        text += f". The figures are those of {first}"
    return text if "" in texts else f"{', '.join(texts)}: {text}"


def named(path: str, warnings: Iterable[str]) -> list[str]:
    return [f"{path}: {warning.removeprefix(f'{split(path)[1]}: ')}" for warning in warnings]


def of_images(warnings: Mapping[str, list[str]]) -> list[str]:
    """Each image's own, by its path. One that does not hold for all says whose it is.

    >>> of_images({"a.tif": ["no DEM"], "b.tif": ["no DEM", "no view"]})
    ['no DEM', 'b.tif: no view']
    """
    if len(warnings) == 1:
        return next(iter(warnings.values()))
    every = (one for path, own in warnings.items() for one in named(path, own))
    return [
        one.removeprefix(f"{', '.join(warnings)}: ") for one in once_for_all(every, [*warnings])
    ]
