"""A batch's jobs: reading them from their table, and running one."""

import os
import re
import unicodedata
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..api.buildings import measure_buildings
from ..api.scene import Scene
from ..api.scene import open as open_scene
from ..buildings.footprints import read_footprints
from ..buildings.results import Buildings
from ..core.numerals import is_missing, parse_degrees
from ..core.rasters import absolute, is_local, open_raster
from ..core.remarks import of_images
from ..core.sheet import Sheet, read_sheet
from ..errors import InputError, ShadowkitError, TimeError
from ..files.dates import date_order as find_date_order
from ..files.dates import join_date, parse_moment
from ..files.text_out import features_text
from ..mensuration.pick_files import read_picks
from ..mensuration.point_files import read_points
from ..mensuration.results import Measurements
from ..mensuration.verdicts import REMARKS

_PATHS = ("shadow", "at", "footprints", "mask", "dem", "metadata", "corrections")
_SCENE_NUMBERS = (
    "sun_azimuth", "sun_elevation", "view_azimuth", "view_zenith", "view_error", "dem_error",
    "geoid_offset", "ground_elevation", "pixel_size", "north", "pressure_hpa",
    "temperature_c", "flying_height", "focal_length", "heading", "pitch",
)  # fmt: skip
_SCENE = (
    *_SCENE_NUMBERS, "time", "tz", "time_error", "dem", "dem_unit", "dem_datum",
    "metadata", "model", "crs", "lon", "lat", "scale",
)  # fmt: skip
_LIMITS = ("max_height", "min_confidence")
_FITTING = (*_LIMITS, "reference_field", "height_unit", "storey_height", "sources", "corrections")
_MEASURING = ("slope", "aspect", "pick_error")
_READING = ("layer", "encoding")
_PICKING = (*_MEASURING, "from", "coords", "decimal", "time_from_shadow", "snap")
_ROOFS = ("height_field", "height_unit", "storey_height")
_ONLY_FOR = {
    "shadow": (*_PICKING, *_ROOFS),
    "footprints": ("mask", "shift", "inside", *_FITTING),
    "at": (*_PICKING, *_ROOFS, *_LIMITS),
}
_NUMBERS = (*_SCENE_NUMBERS, *_MEASURING, *_LIMITS, "storey_height")
_SETTINGS = (*_SCENE, *_READING, "date", *_ONLY_FOR, *_PICKING, *_ONLY_FOR["footprints"])
_SETTINGS += ("height_field",)
_COLUMNS: dict[str, tuple[str, ...]] = dict.fromkeys(("name", "scene", *_SETTINGS), ())
_COLUMNS |= {"pressure_hpa": ("pressure",), "temperature_c": ("temperature",), "tz": ("time zone",)}
_WANTED = "name, scene, and shadow, at or footprints"
# Whatever would not be one plain file name on every system.
_UNSAFE = re.compile(
    r'^\.|[/\\:*?"<>|\x00-\x1f]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE
)
_MONTH = re.compile(r"\d{4}-\d\d")
_YES, _NO = ("yes", "true", "1", "y"), ("no", "false", "0", "n")


@dataclass(frozen=True)
class Job:
    name: str
    scenes: list[str]
    settings: dict[str, Any]
    """By the flags' names, with absolute paths."""
    problem: str | None
    extras: dict[str, str] = field(default_factory=dict)

    @property
    def files(self) -> list[str]:
        paths = (self.settings.get(name, "").split("|") for name in _PATHS)
        return [*self.scenes, *(path for group in paths for path in group if path)]


@dataclass(frozen=True)
class Outcome:
    features: str
    """As JSON: a worker writes no file, so it needs only to read."""
    objects: int
    heights: int
    error: str | None
    warnings: list[str]
    companions: list[str]
    """Other files that the answer came from."""


def read_jobs(
    path: str | os.PathLike[str], encoding: str | None, decimal: str | None, date_order: str | None
) -> tuple[list[Job], list[str]]:
    sheet = read_sheet(path, _COLUMNS, _WANTED, encoding=encoding)
    if not {"name", "scene"} <= sheet.known.keys() or not sheet.known.keys() & _ONLY_FOR.keys():
        raise InputError(f"{sheet.name}: it needs the columns {_WANTED}")
    if not len(sheet):
        raise InputError(f"{sheet.name}: it has a header and no jobs. Add a row for each")
    numbers = sheet.numbers(_NUMBERS, decimal)
    order = date_order or find_date_order(
        [*sheet.known.get("time", []), *sheet.known.get("date", [])], sheet.name
    )
    folder, jobs = Path(path).absolute().parent, []
    _check_names(sheet)
    for row, name in enumerate(sheet.known["name"]):
        cells = {key: column[row] for key, column in sheet.known.items() if column[row]}
        settings = {key: cells[key] for key in _SETTINGS if key in cells}
        settings |= {
            key: value
            for key, value in zip(_NUMBERS, numbers[row].tolist(), strict=True)
            if key in cells
        }
        settings = {key: value for key, value in settings.items() if value == value}
        settings |= {key: "|".join(_paths(cells[key], folder)) for key in _PATHS if key in cells}
        try:
            _settle(settings, order, "scene" in cells)
        except ShadowkitError as error:
            sheet.complain(row, str(error))
        extras = {title: column[row] for title, column in sheet.others.items()}
        jobs.append(
            Job(name, _paths(cells.get("scene", ""), folder), settings, sheet.problems[row], extras)
        )
    if sheet.others:
        sheet.warnings.append(
            f"{sheet.name}: these columns set nothing, and are only copied to the summary: "
            f"{', '.join(sheet.others)}"
        )
    return jobs, sheet.warnings


def _check_names(sheet: Sheet) -> None:
    # Some file systems do not tell names apart by case or by how an accent is encoded.
    keys = [unicodedata.normalize("NFC", name).casefold() for name in sheet.known["name"]]
    counts = Counter(keys)
    for row, name in enumerate(sheet.known["name"]):
        if not name:
            sheet.complain(row, "the job has no name")
        elif _UNSAFE.search(name) or len(name.encode()) > 200:
            sheet.complain(
                row,
                f"the name {name!r:.60} is not a plain file name. "
                'Leave out dots in front, slashes and :*?"<>|',
            )
        elif counts[keys[row]] > 1:
            sheet.complain(row, f"the name {name!r} is a duplicate. Give each job its own")


def _paths(cell: str, folder: Path) -> list[str]:
    """Several are parted by ``|``. A table from Windows may have backslashes."""
    paths = []
    for part in filter(None, (part.strip() for part in cell.split("|"))):
        if archive := re.match(r"(/vsi(?:zip|tar)/)(?![/{])", part):
            part = f"{archive[1]}{folder}/{part[archive.end() :]}"
        elif is_local(part):
            written = folder / part
            part = absolute(
                written if os.path.lexists(written) else folder / part.replace("\\", "/")
            )
        paths.append(part)
    return paths


def _settle(settings: dict[str, Any], order: str | None, has_scene: bool) -> None:
    """Check a row's settings against each other, and put its time into ISO 8601."""
    # Beside picks or points, footprints are the roofs on which their shadows may end.
    kinds: list[str] = [kind for kind in ("shadow", "at") if kind in settings]
    kinds = kinds or ["footprints"] * ("footprints" in settings)
    if len(kinds) > 1:
        raise InputError(f"it has both {kinds[0]} and {kinds[1]}. Give each a row of its own")
    if not (has_scene and kinds):
        raise InputError("a job needs a scene, and either shadow or footprints, or else at")
    if settings.get("from", "base") not in ("base", "top"):
        raise InputError(f"from must be base or top, not {settings['from']!r:.40}")
    _settle_switches(settings)
    _settle_place(settings)
    for name in settings:
        suited = [kind for kind, names in _ONLY_FOR.items() if name in names]
        if suited and kinds[0] not in suited:
            raise InputError(
                f"{name} applies only to a job with {' or '.join(suited)}. Empty that cell"
            )
    needed = ["reference_field", "sources"] if kinds == ["footprints"] else ["footprints"]
    for name in _ROOFS:
        if name in settings and not settings.keys() & needed:
            raise InputError(f"{name} applies only with {' or '.join(needed)}. Empty that cell")
    if "time" in settings:
        settings["time"] = _time(settings.pop("date", ""), settings["time"], settings, order)
    elif "date" in settings:
        settings["date"] = _dates(settings["date"], order)


def _settle_place(settings: dict[str, Any]) -> None:
    for name, hemispheres in (("lon", "EW"), ("lat", "NS")):
        if not is_missing(cell := settings.pop(name, "")):
            settings[name] = parse_degrees(cell, hemispheres)


def _settle_switches(settings: dict[str, Any]) -> None:
    for name in ("time_from_shadow", "inside", "snap"):
        word = settings.pop(name, "no").lower()
        if word not in (*_YES, *_NO):
            raise InputError(f"{name} must be yes or no, not {word!r:.40}")
        if word in _YES:
            settings[name] = True


def _time(date: str, clock: str, settings: dict[str, Any], order: str | None) -> str:
    text = join_date(date, clock) if date else clock
    if text != clock and (_MONTH.fullmatch(date) or date.count("/") == 1):
        raise InputError(f"a time of day needs one day, not {date!r:.40}. Empty one of the cells")
    moment = parse_moment(text, order)
    if "tz" not in settings and getattr(moment, "tzinfo", True) is None:
        raise InputError(f"{moment} has no zone. End it with Z or an offset, or add a tz column")
    return moment.isoformat()


def _dates(cell: str, order: str | None) -> str:
    """A day, a month, or a range parted by one slash, as ``--date`` takes it."""

    def iso(text: str) -> str:
        if _MONTH.fullmatch(text):
            return text
        moment = parse_moment(text, order)
        return (moment.date() if isinstance(moment, datetime) else moment).isoformat()

    ends = cell.split("/") if cell.count("/") == 1 else [cell]
    try:
        return "/".join(iso(end.strip()) for end in ends)
    except TimeError:
        raise TimeError(
            f"date must be like 2021-04-17, 2021-04 or 2021-03-01/2021-04-30, not {cell!r:.40}"
        ) from None


def run_job(job: Job) -> Outcome:
    settings = job.settings
    stated = _among(settings, *_SCENE)
    if "|" in stated.get("dem", ""):
        stated["dem"] = stated["dem"].split("|")
    with ExitStack() as stack:
        scenes = [stack.enter_context(open_scene(path, **stated)) for path in job.scenes]
        companions = [file for scene in scenes for file in _companions(scene)]
        for mask in filter(None, settings.get("mask", "").split("|")):
            companions += stack.enter_context(open_raster(mask)).files
        results, warnings = (_picked if settings.keys() & {"shadow", "at"} else _fitted)(
            scenes, settings
        )
    reasons, heights = results.reason, results.reason.count(None)
    if isinstance(results, Buildings):
        heights = int(np.isfinite(np.fmax(results.height_m, results.best_height_m)).sum())
    warnings += _doubts(results) if heights else []
    return Outcome(
        features=features_text(results),
        objects=len(reasons),
        heights=heights,
        error=None
        if heights
        else f"no object has a height: {Counter(reasons).most_common(1)[0][0]}",
        warnings=list(dict.fromkeys(warnings)),
        companions=companions,
    )


def _doubts(results: Measurements | Buildings) -> list[str]:
    """What a reader of the summary alone would otherwise miss."""
    refused = Counter(filter(None, results.reason))
    given = (flags for flags, why in zip(results.flags, results.reason, strict=True) if not why)
    flagged = Counter(word for flags in given for word in flags if word not in REMARKS)
    doubts = [f"{count} flagged {word}" for word, count in flagged.items()]
    if refused:
        doubts.insert(
            0, f"{refused.total()} refused, most often because {refused.most_common(1)[0][0]}"
        )
    return doubts


def _among(settings: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: settings[name] for name in names if name in settings}


def _picked(
    scenes: list[Scene], settings: dict[str, Any]
) -> tuple[Measurements | Buildings, list[str]]:
    if len(scenes) > 1:
        raise InputError("picks belong to one scene. Only footprints take several")
    reading = _among(settings, *_READING, "coords", "decimal")
    read, path = (
        (read_points, settings["at"]) if "at" in settings else (read_picks, settings["shadow"])
    )
    scene, picks = scenes[0], read(path, start=settings.get("from", "base"), **reading)
    if settings.get("time_from_shadow") or {"at", "date"} <= settings.keys():
        scene = scene.timed_by(picks, **_among(settings, "date", "pick_error"))
    options = _among(settings, *_MEASURING, *_LIMITS, *_ROOFS, "snap")
    if "footprints" in settings:
        options["footprints"] = read_footprints(settings["footprints"].split("|"), inside=scene)
    results = scene.measure(picks, **options)
    return results, [*picks.warnings, *scene.warnings]


def _fitted(
    scenes: list[Scene], settings: dict[str, Any]
) -> tuple[Measurements | Buildings, list[str]]:
    if len(scenes) > 1 and (
        strays := _among(settings, "time", "metadata", "sun_azimuth", "view_azimuth")
    ):
        raise InputError(
            f"{next(iter(strays))} describes one image. With several, annotate each first"
        )
    shift, inside = _pairs(settings.get("shift")), scenes if settings.get("inside") else None
    outlines = read_footprints(
        settings["footprints"].split("|"), inside=inside, shift=shift, **_among(settings, *_READING)
    )
    masks = settings["mask"].split("|") if "mask" in settings else None
    results = measure_buildings(
        scenes,
        outlines,
        masks=masks,
        shift=shift,
        **_among(settings, "date", *_FITTING),
    )
    warnings = [
        *outlines.warnings,
        *of_images({scene.name: scene.warnings for scene in scenes}),
        *results.warnings,
    ]
    return results, warnings


def _pairs(cell: str | None) -> list[tuple[float, float]] | None:
    """``EAST,NORTH`` for each scene, parted by ``|``. With decimal commas, ``EAST NORTH``."""
    if cell is None:
        return None
    pairs = []
    for text in cell.replace("−", "-").split("|"):
        parts = re.split(
            r"\s*;\s*|,?\s+" if re.search(r"[\s;]", text.strip()) else ",", text.strip()
        )
        try:
            east, north = (float(part.replace(",", ".")) for part in parts)
        except ValueError:
            raise InputError(
                f"shift must be metres east and north, like 3.5 -2, not {text!r:.40}"
            ) from None
        pairs.append((east, north))
    return pairs


def _companions(scene: Scene) -> list[str]:
    """GDAL's own sidecars, and the vendor's files that its time, sun or view came from."""
    named = {source.partition(": ")[0] for source in scene.metadata.sources.values()}
    folders = list(Path(scene.name).parents)[:3]
    vendors = [folder / name for name in sorted(named) for folder in folders]
    return [*scene.files(), *(str(path) for path in vendors if os.path.isfile(path))]  # noqa: PTH113
