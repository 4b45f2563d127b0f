"""Finding an image's RPC: in the file, or in an .RPB, _RPC.TXT or OSSIM .geom beside it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.paths import find_beside, read_bytes
from ..core.rasters import Dataset
from ..errors import InputError
from ..metadata.own_tags import SOURCE, stored_json
from .rpc import POLYNOMIALS, Rpc

# Where each RPC00B term stands in the older RPC00A order.
_FROM_ORDER_A = [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 7, 11, 14, 17, 12, 15, 18, 13, 16, 19]
_FIELD = re.compile(r"^[ \t]*([\w.]{1,80})[ \t]*[:=][ \t]*(\([^()]*\)|[^\r\n;]*)", re.MULTILINE)


def find_rpc(dataset: Dataset) -> Rpc | None:
    if tags := dataset.tags(ns="RPC"):
        rpc = _build(tags, "RPC")
        return _allow_for_crop(rpc, dataset) if _starts_at_scene_corner(rpc) else rpc
    stem, name = Path(dataset.name).stem, Path(dataset.name).name
    endings = (".rpb", "_rpc.txt", ".rpc", ".geom")
    path = find_beside(dataset.name, *(start + end for start in (stem, name) for end in endings))
    rpc_or_none = read_rpc(path) if path else None
    if path and rpc_or_none and (_is_geom(path) or _starts_at_scene_corner(rpc_or_none)):
        return _allow_for_crop(rpc_or_none, dataset)
    return rpc_or_none or _stored(dataset)


def _stored(dataset: Dataset) -> Rpc | None:
    """The RPC that ``annotate`` kept, unless the image has since been cut or resized."""
    fields = stored_json(dataset.tags(), "RPC", dict)
    if fields.pop("size", None) != [dataset.width, dataset.height]:
        return None
    return _build(
        {key: str(value).strip("[]") for key, value in fields.items()}, f"RPC in {SOURCE}"
    )


def read_rpc(path: str) -> Rpc | None:
    """The RPC in a text file. A .geom may hold another kind of model, and then gives None."""
    text = read_bytes(path).replace(b"\0", b"").decode("ascii", errors="ignore")
    fields = dict(_FIELD.findall(text))
    if _is_geom(path) and not any(key.startswith(("line_off", "samp_off")) for key in fields):
        return None
    return _build(fields, f"RPC from {Path(path).name}")


def _is_geom(path: str) -> bool:
    return path.lower().endswith(".geom")


def _plain(key: str) -> str:
    """One spelling for LINE_NUM_COEFF_1 and lineNumCoef, or LAT_OFF and latOffset."""
    key = key.lower().replace("_", "")
    return key.replace("offset", "off").replace("coeff", "coef")


def _build(raw: Mapping[str, str], source: str) -> Rpc:
    fields = {_plain(key): value for key, value in raw.items()}

    def values(*keys: str) -> np.ndarray:
        return np.array([float(fields[key].split()[0]) for key in keys])

    try:
        coefficients = np.array([_polynomial(fields, _plain(name)) for name in POLYNOMIALS])
        order = fields.get("polynomialformat", fields.get("specid", "B")).strip('" ')
        rpc = Rpc(
            values("longoff", "latoff", "heightoff"),
            values("longscale", "latscale", "heightscale"),
            values("sampoff", "lineoff"),
            values("sampscale", "linescale"),
            coefficients[:, _FROM_ORDER_A] if order.endswith("A") else coefficients,
            source,
        )
        _check(rpc)
    except (KeyError, ValueError, IndexError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"its {source} is damaged ({cause}). Restore it from the delivery"
        ) from None
    return rpc


def _polynomial(fields: Mapping[str, str], name: str) -> list[float]:
    stem = name + "coef"
    if stem in fields:
        terms = re.split(r"[\s,]+", fields[stem].strip("() \t\r\n"))
    else:
        numbered = {int(k[len(stem) :]): v for k, v in fields.items() if k.startswith(stem)}
        terms = [numbered[index].split()[0] for index in sorted(numbered)]
    if len(terms) != 20:
        raise ValueError(f"a polynomial has {len(terms)} terms, not 20")
    return [float(term) for term in terms]


def _check(rpc: Rpc) -> None:
    scales = np.concatenate([rpc.ground_scale, rpc.pixel_scale])
    everything = np.concatenate([scales, rpc.ground_offset, rpc.pixel_offset, *rpc.coefficients])
    if not np.isfinite(everything).all() or abs(rpc.ground_offset[1]) > 90:
        raise ValueError("a value is out of range")
    if not scales.all() or not rpc.coefficients.any(axis=1).all():
        raise ValueError("a scale or a whole polynomial is zero")


def _starts_at_scene_corner(rpc: Rpc) -> bool:
    """Whether the RPC is as delivered. GDAL moves its offsets when it crops an image."""
    return bool(np.allclose(rpc.pixel_offset, rpc.pixel_scale, atol=2.0, rtol=0))


def _allow_for_crop(rpc: Rpc, dataset: Dataset) -> Rpc:
    """A transform with no CRS gives a crop's place in the pixels of the RPC's whole scene."""
    a, b, c, d, e, f = tuple(dataset.transform)[:6]
    corner, step = np.array([c, f]), np.array([a, e])
    inside = (corner >= -1).all() and (corner <= 2.1 * np.abs(rpc.pixel_scale)).all()
    if dataset.crs or b or d or (step <= 0).any() or not inside:
        return rpc
    origin = (rpc.pixel_offset + 0.5 - corner) / step - 0.5
    return replace(rpc, pixel_offset=origin, pixel_scale=rpc.pixel_scale / step)
