"""Checking the model, place and air that a caller asks for."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Floats, numbers
from ..errors import InputError
from . import frames

MODELS = ("precise", "fundamental")


def check_model(model: str, perturbations: bool = True) -> None:
    if model not in MODELS:
        raise InputError(f"--model must be 'precise' or 'fundamental', not {model!r}")
    if model == "precise" and not perturbations:
        raise InputError("perturbations can be turned off only with --model fundamental")


def check_place(lon: ArrayLike, lat: ArrayLike, height_m: ArrayLike) -> frames.Vector:
    return (
        numbers(lon, "the longitude (--lon)", -360, 360),
        numbers(lat, "the latitude (--lat)", -90, 90),
        numbers(height_m, "the height in metres", -12_000, 2e6),
    )


def check_air(
    pressure_hpa: ArrayLike | None, temperature_c: ArrayLike | None
) -> tuple[Floats | None, Floats | None]:
    # The limits catch pascals and kelvins.
    return (
        None if pressure_hpa is None else numbers(pressure_hpa, "the pressure in hPa", 0, 1200),
        None if temperature_c is None else numbers(temperature_c, "the temperature in °C", -99, 99),
    )


def common_shape(*arguments: NDArray[Any] | None) -> tuple[int, ...]:
    shapes = [argument.shape for argument in arguments if argument is not None and argument.ndim]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(
            f"the arguments' shapes {shapes} do not broadcast. Give them one length, "
            "or add an axis, as in time[:, None]"
        ) from None
