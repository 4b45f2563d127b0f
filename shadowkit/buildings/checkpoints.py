"""Solving all tiles, and keeping the finished ones so that a long run can be resumed.

A tile's file is named by a digest of all that its result depends on. So one from another request
or another release is never taken for it, and the format is no promise.
"""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from .. import __version__
from ..core.parallel import Engine, Progress
from ..core.tasks import Failure, Task
from ..errors import FileError, MeasurementError
from ..evidence.network import digest
from ..evidence.tiles import Tile
from ..files.atomic import replacing
from .fit.estimate import Estimate, Solved
from .fit.levels import Level
from .prepare import Work

_SUFFIX = ".tile.json"


def solve_all(
    engine: Engine, solve_tile: Task, work: Work, folder: Path | None, progress: Progress | None
) -> list[Solved]:
    if folder is None or len(work.tiles) < 2:
        return engine.map(solve_tile, work.tiles, progress)
    stamp, report = _stamp(work), progress or (lambda done, total: None)
    paths = [folder / (_digest(tile, stamp) + _SUFFIX) for tile in work.tiles]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"{folder}: cannot keep tiles ({error.strerror}). Check --checkpoint"
        ) from None
    kept = {at: _load(*pair) for at, pair in enumerate(zip(paths, work.tiles, strict=True))}
    solved = {at: one for at, one in kept.items() if one}
    waiting, failures = [at for at in kept if at not in solved], []
    report(len(solved), len(paths))
    for index, result in engine.run(solve_tile, [work.tiles[at] for at in waiting]):
        if isinstance(result, Failure):
            failures.append(result.message)
            continue
        solved[waiting[index]] = result
        with replacing(paths[waiting[index]]) as draft:
            draft.write_text(json.dumps(result, default=_plain), "utf-8")
        report(len(solved), len(paths))
    if failures:
        raise MeasurementError(
            f"{failures[0]}. The {len(solved)} finished tiles are kept in {folder}"
        )
    with suppress(OSError):  # the folder stays if it holds anything else
        for path in paths:
            path.unlink()
        folder.rmdir()
    return [solved[at] for at in range(len(paths))]


def count_kept_tiles(folder: str) -> int:
    with suppress(OSError, ValueError):  # solve_all says what is wrong with it
        return sum(1 for _ in Path(folder).glob(f"*{_SUFFIX}"))
    return 0


def _stamp(work: Work) -> str:
    """The program, and the size and age of every file that is read."""
    names = [
        name for reader in work.readers for name in (*reader.scene.files(), reader.parameters.mask)
    ]
    files = [Path(name).stat() for name in names if name and Path(name).exists()]
    return repr([__version__, digest(), [(one.st_size, one.st_mtime_ns) for one in files]])


def _digest(tile: Tile, stamp: str) -> str:
    request = repr([stamp, tile.images, tile.origin, tile.highest_m]).encode()
    return hashlib.sha256(
        b"".join([request, tile.own.tobytes(), *shapely.to_wkb(tile.shapes)])
    ).hexdigest()[:32]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, shapely.Geometry):
        return value.wkb_hex
    return {name: part for name, part in vars(value).items() if name != "images"}


def _load(path: Path, tile: Tile) -> Solved | None:
    """None if it is missing or damaged."""
    try:
        saved = json.loads(path.read_bytes())
        estimates, probability = (
            list(map(_estimate, saved.pop("estimates"))),
            saved.pop("probability"),
        )
        arrays = {name: np.array(values) for name, values in saved.items()}
        return Solved(estimates=estimates, images=tile.images, probability=probability, **arrays)
    except (
        OSError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        shapely.errors.ShapelyError,
    ):
        return None


def _estimate(saved: dict[str, Any]) -> Estimate:
    levels = [Level(**one | {"shape": shapely.from_wkb(one["shape"])}) for one in saved["levels"]]
    edges = [np.reshape(one, (-1, 2)) for one in saved["shadow_edges"]]
    saved |= {name: np.array(saved[name]) for name in ("offset", "signs")}
    saved |= {"levels": levels, "shadow_edges": edges, "flags": tuple(saved["flags"])}
    return Estimate(**saved)
