"""The flags that place an image, as ``annotate`` stores them and later commands take them up."""

from dataclasses import replace
from typing import Any

from ..core.geodesy import parse_crs
from ..core.rasters import Dataset
from ..errors import InputError
from ..metadata.own_tags import FORMAT, PREFIX, own_tags
from .options import FRAME_OPTIONS, SceneOptions


def placing_tags(options: SceneOptions, dataset: Dataset, is_frame: bool) -> dict[str, str]:
    """Each with what it depends on, since other programs copy tags to warped and resized images."""
    values: dict[str, Any] = {"GROUND_ELEVATION": options.ground_elevation}
    if options.frame_flags or (is_frame and options.lon is not None):
        values |= {name.upper(): getattr(options, name) for name in FRAME_OPTIONS}
        values |= {"CAMERA_LON": options.lon, "CAMERA_LAT": options.lat, "SIZE": _size(dataset)}
    if values.get("SIZE") or options.crs or options.is_scaled:
        values["REPLACED_CRS"] = _crs_name(dataset)
    if options.crs:
        values["CRS"] = " ".join(options.crs.split())
    if options.is_scaled:
        values |= {"PIXEL_SIZE": options.pixel_size, "NORTH": options.north, "SIZE": _size(dataset)}
    if bar := options.scale_bar:  # the pixel size too, which is all that older versions read
        line = ",".join(f"{end:.10g}" for end in bar.ends)
        values |= {"SCALE": f"{line}={bar.length_m:.10g}m", "PIXEL_SIZE": bar.pixel_size_m}
    return {key: str(value) for key, value in values.items() if value is not None}


def with_stored_placing(options: SceneOptions, dataset: Dataset) -> SceneOptions:
    """The options, with those that were stored wherever the user gives no other."""
    tags = {key.removeprefix(PREFIX): value for key, value in own_tags(dataset).items()}
    if tags.get("FORMAT") != FORMAT:
        return options
    names = ["ground_elevation"] if options.dem is None else []
    has_same_crs = "REPLACED_CRS" in tags and tags["REPLACED_CRS"] == _crs_name(dataset)
    if has_same_crs and not options.is_scaled:
        names += ["crs"]
    if has_same_crs and options.crs is None and tags.get("SIZE") == _size(dataset):
        names += _of_same_size(options, tags)
        names += ["lon", "lat"] * (not dataset.transform.is_identity or "CAMERA_LON" in tags)
        tags |= {
            key.removeprefix("CAMERA_"): text for key, text in tags.items() if "CAMERA_" in key
        }
    try:
        stored: dict[str, Any] = {
            name: tags[name.upper()] if name in ("crs", "scale") else float(tags[name.upper()])
            for name in names
            if getattr(options, name) is None and name.upper() in tags
        }
        return replace(options, **stored) if stored else options
    except ValueError as error:
        raise InputError(
            f"{dataset.name}: its tags are damaged ({error}). Clear them with annotate --remove"
        ) from None


def _of_same_size(options: SceneOptions, tags: dict[str, str]) -> list[str]:
    """The stored options that count in pixels, but for those that the user's replace."""
    if options.pixel_size is not None:
        return ["north"]
    names = ["focal_length", "heading", "pitch"] + ["north"] * (not options.frame_flags)
    if options.scale is not None or options.flying_height is not None:
        return names
    if "SCALE" in tags:
        return [*names, "scale"]
    return [*names, "flying_height"] + ["pixel_size"] * (not options.frame_flags)


def _crs_name(dataset: Dataset) -> str:
    own = dataset.crs or dataset.gcps[1]
    return parse_crs(own.to_wkt()).name if own else "none"


def _size(dataset: Dataset) -> str:
    return f"{dataset.width}x{dataset.height}"
