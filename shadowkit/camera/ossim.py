"""OSSIM's .geom: an RPC under any prefix, with its adjustment and its chip's transform."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.paths import split
from ..errors import InputError
from .remap import remapped
from .rpc import Rpc
from .rpc_fields import build, damaged, read_fields

_PARAMETERS = ("intrack_offset", "crtrack_offset", "intrack_scale", "crtrack_scale", "map_rotation")
_MODEL_KEY = re.compile(r"((?:\w+\.)*)(?:line_off|samp_off|line_num_coeff_00)")


def read_geom(path: str, size: tuple[int, int]) -> tuple[Rpc, bool] | None:
    """The RPC, and whether the file corrects it. None if it holds another kind of model."""
    fields, source = read_fields(path), f"RPC from {split(path)[1]}"
    if (prefix := _model_prefix(fields, source)) is None:
        return None
    model = _under(fields, prefix)
    plain = build(model, source)
    try:
        rpc = _adjusted(plain, model)
        transform = _under(fields, prefix.removesuffix("projection.") + "transform.")
        rpc = _transformed(rpc, transform, size)
    except InputError:
        raise
    except (KeyError, ValueError) as error:
        raise damaged(source, error) from None
    return rpc, rpc is not plain


def _under(fields: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {key[len(prefix) :]: v.strip() for key, v in fields.items() if key.startswith(prefix)}


def _model_prefix(fields: Mapping[str, str], source: str) -> str | None:
    found = {match[1] for key in fields if (match := _MODEL_KEY.fullmatch(key))}
    whole = {prefix for prefix in found if prefix + "line_num_coeff_00" in fields} or found
    if len(whole) > 1 and "" not in whole:
        raise InputError(
            f"its {source} holds {len(whole)} models ({', '.join(sorted(whole))[:80]}). "
            "Keep only the lines of this image's"
        )
    return min(whole, default=None)


def _corrections(model: Mapping[str, str]) -> dict[str, float]:
    """Each parameter of the adjustment in force, as its centre plus so many of its sigmas."""
    current = int(model.get("current_adjustment") or 0)
    fields, found = _under(model, f"adjustment_{current}.adj_param_"), {}
    for index in {int(key.partition(".")[0]) for key in fields}:
        one = _under(fields, f"{index}.")
        centre, count, sigma = (float(one.get(k) or 0) for k in ("center", "parameter", "sigma"))
        usual = _PARAMETERS[index] if index < len(_PARAMETERS) else f"parameter {index}"
        if value := centre + count * sigma:
            found[one.get("description") or usual] = value
    if not np.isfinite(list(found.values())).all():
        raise ValueError("an adjustment is not a number")
    return found


def _adjusted(rpc: Rpc, model: Mapping[str, str]) -> Rpc:
    """As ossimRpcModel: turn the normalised pixel, then stretch it, then shift it."""
    found, decimation = _corrections(model), float(model.get("decimation") or 1)
    if not found and decimation == 1:
        return rpc
    down, across, taller, wider, degrees = (found.pop(name, 0.0) for name in _PARAMETERS)
    sin, cos = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    stretch = (rpc.pixel_scale + np.array([wider, taller])) * decimation
    if not stretch.all():
        raise ValueError("its adjusted scale is zero")
    forward = stretch[:, None] * np.array([[cos, -sin], [sin, cos]]) / rpc.pixel_scale
    middle = (rpc.pixel_offset + np.array([across, down])) * decimation + 0.5
    axes = np.linalg.inv(forward)
    rpc = replace(remapped(rpc, axes, rpc.pixel_offset + 0.5 - axes @ middle), is_placed=False)
    if found:
        return rpc.doubted(
            f"its {rpc.source} adjusts {', '.join(sorted(found)):.80}, which is not applied. "
            "Check its place on a map, or export the refined model as an .RPB"
        )
    return rpc


def _transformed(rpc: Rpc, transform: Mapping[str, str], size: tuple[int, int]) -> Rpc:
    """The transform takes the centres of the image's pixels to those of the model's."""
    kind = transform.get("type", "")
    if not transform or "Identity" in kind:
        return rpc
    if "shift" in transform:
        shift = _numbers(transform["shift"], 2)
        return remapped(rpc, np.eye(2), shift) if shift.any() else rpc
    if "xterm" in transform:
        rows = np.array([_numbers(transform[name], 4) for name in ("xterm", "yterm")])
        if np.abs(rows[:, 3]).max() * size[0] * size[1] <= 0.5:
            return remapped(rpc, rows[:, 1:3], rows[:, 0] + 0.5 - rows[:, 1:3].sum(axis=1) / 2)
    raise InputError(
        f"its {rpc.source} ties it to the full image by a transform that is not read "
        f"({kind or 'of no type':.60}). Measure on the full image"
    )


def _numbers(text: str, count: int) -> Floats:
    values = np.array([float(word) for word in re.findall(r"[^\s,()]+", text)])
    if len(values) != count:
        raise ValueError(f"its transform has {len(values)} numbers, not {count}")
    return values
