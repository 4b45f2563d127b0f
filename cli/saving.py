"""Saving a table of results to every ``-o``."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import shadowkit

if TYPE_CHECKING:
    from shadowkit import Buildings, Measurements, Shadows
    from shadowkit.core import Table


def check_formats(given: Mapping[str, Any]) -> None:
    """Refuse what could not be written, before any work is spent."""
    from shadowkit.outputs import check_writer

    for path, crs in _targets(given):
        check_writer(path, crs)


def save(results: "Buildings | Measurements | Shadows", given: Mapping[str, Any]) -> None:
    """A run that gave nothing does not replace the results of one that did."""
    if has_heights(results) or not given["overwrite"]:
        write_all(results, given)


def has_heights(results: "Buildings | Measurements | Shadows") -> bool:
    return None in results.reason or any(getattr(results, "height_source", ()))


def write_all(results: "Table", given: Mapping[str, Any]) -> None:
    for path, crs in _targets(given):
        shadowkit.write(results, path, crs=crs, overwrite=given["overwrite"])


def _targets(given: Mapping[str, Any]) -> list[tuple[str, str | None]]:
    """``--output-crs`` is for those that can take it. If none can, that is an error."""
    from shadowkit.outputs import takes_crs

    paths, crs = given["output"], given["output_crs"]
    suits_some = any(map(takes_crs, paths))
    return [(path, None if suits_some and not takes_crs(path) else crs) for path in paths]
