"""An RPC from its named fields, however a format spells them."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..core.paths import read_bytes
from ..errors import InputError
from .rpc import POLYNOMIALS, Rpc

# Where each RPC00B term stands in the older RPC00A order.
_FROM_ORDER_A = [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 7, 11, 14, 17, 12, 15, 18, 13, 16, 19]
_FIELD = re.compile(r"^[ \t]*([\w.]{1,120})[ \t]*[:=][ \t]*(\([^()]*\)|[^\r\n;]*)", re.MULTILINE)


def read_fields(path: str) -> dict[str, str]:
    """The ``key: value`` or ``key = value;`` lines of a text file."""
    text = read_bytes(path).replace(b"\0", b"").decode("ascii", errors="ignore")
    return dict(_FIELD.findall(text))


def damaged(source: str, error: Exception) -> InputError:
    cause = f"it lacks {error}" if isinstance(error, KeyError) else error
    return InputError(f"its {source} is damaged ({cause}). Restore it from the delivery")


def from_order_a(rpc: Rpc) -> Rpc:
    return replace(rpc, coefficients=rpc.coefficients[:, _FROM_ORDER_A])


def build(raw: Mapping[str, str], source: str) -> Rpc:
    fields = {_plain(key): value for key, value in raw.items()}

    def values(*keys: str) -> np.ndarray:
        return np.array([float(fields[key].split()[0]) for key in keys])

    try:
        coefficients = np.array([_polynomial(fields, _plain(name)) for name in POLYNOMIALS])
        rpc = Rpc(
            values("longoff", "latoff", "heightoff"),
            values("longscale", "latscale", "heightscale"),
            values("sampoff", "lineoff"),
            values("sampscale", "linescale"),
            coefficients,
            source,
        )
        _check(rpc)
    except (KeyError, ValueError, IndexError) as error:
        raise damaged(source, error) from None
    order = fields.get("polynomialformat", fields.get("specid", "B")).strip('" ')
    return from_order_a(rpc) if order.upper().endswith("A") else rpc


def _plain(key: str) -> str:
    """One spelling for LINE_NUM_COEFF_1 and lineNumCoef, or LAT_OFF and latOffset."""
    key = key.lower().replace("_", "")
    return key.replace("offset", "off").replace("coeff", "coef")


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
