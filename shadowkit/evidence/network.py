"""Running the networks, each on one thread, so that results never vary."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.pixels import Image

FOLDER = Path(__file__).parent
PARTS = ("features", "head")
"""Of the network for buildings."""


@cache
def session(part: str) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(
        (FOLDER / f"{part}.onnx").read_bytes(), options, providers=["CPUExecutionProvider"]
    )


def run_features(channels: Image) -> NDArray[np.int8]:
    """(rows, columns, FEATURES) as bytes."""
    return np.asarray(session("features").run(None, {"channels": channels[None]})[0][0])


def run_head(reads: NDArray[np.int8], facts: Image, context: Image) -> list[Image]:
    """The outputs by trial; the others; and each point's log odds of each trial."""
    return list(session("head").run(None, {"reads": reads, "facts": facts, "context": context}))


def run_tips(channels: Image, context: Image) -> list[Image]:
    """For strips: the outputs by place, and the others."""
    return list(session("tips").run(None, {"channels": channels, "context": context}))


@cache
def calibration() -> dict[str, Any]:
    """What ``training.calibrate`` fitted to real sites."""
    return dict(json.loads((FOLDER / "calibration.json").read_bytes()))


@cache
def digest() -> str:
    """It changes whenever the weights or their calibration do."""
    names = [*(f"{part}.onnx" for part in PARTS), "calibration.json"]
    return hashlib.sha256(b"".join((FOLDER / name).read_bytes() for name in names)).hexdigest()
