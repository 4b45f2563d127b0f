"""The command that repeats a measurement."""

import shlex
from typing import Any

from shadowkit.scene import flag

from .marks import Mark

_FLAG_NAMES = {"pressure_hpa": "--pressure", "temperature_c": "--temperature"}
_DEFAULTS = {"model": "precise", "pick_error": 0.75}


def command(mark: Mark, path: str, options: dict[str, Any]) -> str:
    """It gives the points as they now stand, so it needs no snapping and no search."""
    words = ["shadowkit", "height", f"./{path}" if path.startswith("-") else path]
    line, start = ",".join(repr(value) for point in mark.points.values() for value in point), ""
    if len(mark.points) == 3:
        start = f"printf 'base_x,base_y,top_x,top_y,tip_x,tip_y\\n{line}\\n' | "
        words += ["--shadow", "-"]
    elif not mark.points:
        words += ["--shadow", f"{mark.length_m}m"]
    else:
        words += ["--shadow" if "tip" in mark.points else "--lean", line]
        words += [] if "base" in mark.points else ["--from", "top"]
    return start + shlex.join(words + flag_words(options))


def flag_words(options: dict[str, Any]) -> list[str]:
    return [
        word
        for name, value in sorted(options.items())
        if value is not None and value != _DEFAULTS.get(name)
        for word in (_FLAG_NAMES.get(name, flag(name)), str(value))
    ]
