"""Warnings about several images."""

from collections.abc import Iterable, Sequence


def once_for_all(warnings: Iterable[str], names: Sequence[str]) -> list[str]:
    """Those that differ only in the name that they start with become one.

    >>> once_for_all(["a.tif: no DEM", "b.tif: no DEM", "few outlines"], ["a.tif", "b.tif"])
    ['a.tif, b.tif: no DEM', 'few outlines']
    """
    about: dict[str, dict[str, None]] = {}
    for warning in warnings:
        name = next((name for name in names if warning.startswith(f"{name}: ")), "")
        about.setdefault(warning.removeprefix(f"{name}: "), {})[name] = None
    return [text if "" in whose else f"{', '.join(whose)}: {text}" for text, whose in about.items()]
