"""Annotating images: which tags, and where they go."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..camera.rpc import RpcCamera
from ..core.rasters import Dataset, PathLike, open_raster
from ..errors import FileError, InputError
from ..files.atomic import RASTER_SUFFIXES, check_destination, spare_inputs
from ..files.text_out import to_json
from ..mensuration.results import POINT_COLUMNS, Measurements
from ..metadata.own_tags import FORMAT, PREFIX, STATED, check_format, own_tags, stored_json
from ..scene.lighting import settle_lighting
from ..scene.scene import BaseScene, require_scene
from ..scene.stored_placing import placing_tags
from ..scene.sun_from_picks import REFERENCE
from ..solar.zones import format_utc
from . import write_tags

_DEFAULT_VIEW_ERROR = 0.5


@dataclass(frozen=True, kw_only=True)
class Annotation:
    """What was done to an image, or with ``dry_run`` would be."""

    path: str
    """The file that holds the tags: the image, its copy, or a sidecar."""
    tags: dict[str, str]
    changed: bool
    note: str | None


def annotate(
    scene: BaseScene,
    *,
    heights: Measurements | None = None,
    output: PathLike | None = None,
    sidecar: bool = False,
    overwrite: bool = False,
    dry_run: bool = False,
) -> Annotation:
    """Store a scene's time, place, sun and view in its file, changing nothing else.

    Args:
        heights: Add these to the stored heights, replacing any with the same picks. They go
            where the other tags already are.
        output: Annotate a copy instead. A COG's copy is a COG with the tags inside.
        sidecar: Put the tags in an ``.aux.xml``, as they are anyway for a COG or another format.
    """
    require_scene(scene)
    if scene.array_file and output is None:
        raise InputError("an array has no file to annotate. Give output= for a GeoTIFF of it")
    with open_raster(scene.name) as dataset:  # afresh, as the scene may predate its last tags
        try:
            check_format(old := own_tags(dataset))
            tags = _tags(scene, old, heights)
        except InputError as error:
            if str(error).startswith(scene.name):
                raise
            raise InputError(f"{scene.name}: {error}") from None
        if sidecar and write_tags.is_vrt(dataset) and not _is_tiff(output):
            raise InputError(
                f"{scene.name}: GDAL reads no sidecar of a VRT. Drop --sidecar, and the tags go "
                "in the VRT itself"
            )
        if output is not None:
            spare_inputs(output, scene.files())
            target = check_destination(output, overwrite)
            inside = (
                not sidecar if dry_run else write_tags.write_copy(dataset, target, tags, sidecar)
            )
            holder = target if inside else write_tags.sidecar_of(target)
            return Annotation(path=str(holder), tags=tags, changed=True, note=_unstored(scene))
        image, reason = _local_file(dataset), write_tags.why_sidecar(dataset)
        # Whoever chose a sidecar wants the image left alone when heights are added too.
        if heights is not None and old and not reason and not write_tags.has_tags_inside(dataset):
            sidecar = True
    holder, note = write_tags.sidecar_of(image) if sidecar or reason else image, None
    changed = tags != old or (sidecar and not holder.exists())
    if reason and changed and not sidecar:
        note = (
            f"{reason}, so the tags go in a sidecar that must stay with it. -o puts them in a copy"
        )
    note = ". ".join(filter(None, [note, _unstored(scene)])) or None
    if changed and not dry_run:
        with scene.released():
            write_tags.store(image, tags, inside=holder == image)
    return Annotation(path=str(holder if changed else image), tags=tags, changed=changed, note=note)


def remove_annotation(path: PathLike, *, dry_run: bool = False) -> Annotation:
    """Take shadowkit's tags out of an image and its sidecar. ``tags`` are those removed."""
    with open_raster(path) as dataset:
        image, tags = _local_file(dataset), own_tags(dataset)
        inside = write_tags.has_tags_inside(dataset)
    if not dry_run:
        write_tags.store(image, {}, inside=inside)
    return Annotation(path=str(image), tags=tags, changed=bool(tags), note=None)


def _unstored(scene: BaseScene) -> str | None:
    options = scene.options
    given = {
        "--dem": options.dem is not None,
        "--model": options.model != "precise",
        "--pressure": options.pressure_hpa is not None,
        "--temperature": options.temperature_c is not None,
    }
    flags = ", ".join(flag for flag, is_given in given.items() if is_given)
    return f"Later commands need {flags} again, which the tags do not replace" if flags else None


def _is_tiff(output: PathLike | None) -> bool:
    return Path(output or "").suffix.lower() in RASTER_SUFFIXES


def _local_file(dataset: Dataset) -> Path:
    if not Path(dataset.name).is_file():
        raise FileError(
            f"{dataset.name}: not a plain file, so it cannot change. Give -o for a copy"
        )
    return Path(dataset.name)


def _tags(scene: BaseScene, old: dict[str, str], heights: Measurements | None) -> dict[str, str]:
    lighting, site = scene.lighting, scene.site
    if lighting.source == REFERENCE and scene.time:  # one object does not outrank a known time
        lighting = settle_lighting(scene.options, scene.metadata, site.center)
    scene.require_sun()
    sun = lighting.at(*(site.center or (math.nan, math.nan)), site.center_level_m)
    if lighting.nominal:
        raise InputError("a --reference gives no true sun here, so there is none to store")
    stated = lighting.elevation is not None or lighting.azimuth is not None
    lon, lat = scene.center or (None, None)
    is_frame = bool(site.frame or site.frame_lacks)
    apart = stated and 0 < lighting.elevation_error_deg != lighting.azimuth_error_deg
    numbers = {
        "TIME_ERROR": lighting.time_error_s if scene.time and lighting.time_error_s > 1 else None,
        "LON": lon,
        "LAT": lat,
        "SUN_AZIMUTH": sun.azimuth,
        "SUN_ELEVATION": sun.elevation,
        "SUN_ERROR": max(lighting.elevation_error_deg, lighting.azimuth_error_deg) or None,
        "SUN_AZIMUTH_ERROR": lighting.azimuth_error_deg if apart else None,
        "SUN_ELEVATION_ERROR": lighting.elevation_error_deg if apart else None,
        "VIEW_AZIMUTH": scene.view_azimuth if scene.view_zenith is not None else None,
        "VIEW_ZENITH": scene.view_zenith,
        "VIEW_ERROR": _view_error(scene),
    }
    tags = {
        "FORMAT": FORMAT,
        "TIME": format_utc(scene.time) if scene.time else "",
        **{key: _text(value, 7 if key in ("LON", "LAT") else 4) for key, value in numbers.items()},
        "MODEL": STATED if stated else lighting.options.model,
        "BODY": scene.metadata.body or "",
        **placing_tags(scene.options, scene.dataset, is_frame),
        "RPC": old.get(PREFIX + "RPC") or _outside_rpc(scene),
    }
    moved = any(
        _differs(old.get(PREFIX + key), tags[key]) for key in ("SUN_AZIMUTH", "SUN_ELEVATION")
    )
    tags["HEIGHTS"] = _heights(old, heights, moved)
    return {PREFIX + key: value for key, value in tags.items() if value}


def _view_error(scene: BaseScene) -> float | None:
    """None where a reader would arrive at it anyway: from the sensor model, or by default."""
    error = scene.site.view.error_deg
    implied = error <= _DEFAULT_VIEW_ERROR if scene.site.sensor else error == _DEFAULT_VIEW_ERROR
    return None if implied or scene.view_zenith is None else error


def _text(value: float | None, decimals: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{decimals}f}"


def _outside_rpc(scene: BaseScene) -> str:
    """An RPC that the image would lose along with its vendor's files."""
    camera, dataset = scene.site.camera, scene.dataset
    if not isinstance(camera, RpcCamera):
        return ""
    names = (name.lower().removesuffix(".aux.xml") for name in dataset.files[1:])
    beside = any(name.endswith((".rpb", ".txt", ".xml", ".rpc")) for name in names)
    if dataset.tags(ns="RPC") and not beside:
        return ""
    return json.dumps({"size": scene.site.size, **camera.gdal_fields()})


def _differs(old: str | None, new: str) -> bool:
    try:
        return abs(float(old or "nan") - float(new or "nan")) > 0.05
    except ValueError:
        return True


def _heights(old: dict[str, str], new: Measurements | None, sun_moved: bool) -> str:
    if new is None and not sun_moved:
        return old.get(PREFIX + "HEIGHTS", "")

    def picks_of(record: dict[str, Any]) -> str:
        length = record.get("shadow_length_m") if record.get("method") == "length" else None
        given = POINT_COLUMNS[:4] if "found-tip" in str(record.get("flags")) else POINT_COLUMNS
        return repr([length, *map(record.get, given)])

    records = [
        record for record in (new.to_records() if new else []) if record["height_m"] is not None
    ]
    replaced = set(map(picks_of, records))
    kept = [
        record for record in stored_json(old, "HEIGHTS", list) if picks_of(record) not in replaced
    ]
    for record in kept if sun_moved else []:
        flags = record.get("flags")
        record["flags"] = list(
            dict.fromkeys([*map(str, flags if isinstance(flags, list) else []), "stale"])
        )
    return to_json(kept + records) if kept or records else ""
