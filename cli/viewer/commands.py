"""Options as flags: the command that repeats a measurement, and the flags that a file remembers."""

import ast
import shlex
from contextlib import suppress
from typing import Any

from shadowkit.scene import flag

from .marks import Mark
from .store import Store

_FLAG_NAMES = {"pressure_hpa": "--pressure", "temperature_c": "--temperature"}
_DEFAULTS = {"model": "precise", "pick_error": 0.75, "from": "base"}
_FILES = ("--dem", "--metadata")

Flags = list[tuple[str, str]]
"""Each flag with its value."""


def command(mark: Mark, path: str, options: dict[str, Any]) -> str:
    """It gives the points as they now stand, so it needs no snapping and no search."""
    words = ["shadowkit", "height", f"./{path}" if path.startswith("-") else path]
    line, start = ",".join(repr(value) for point in mark.points.values() for value in point), ""
    first = next(iter(mark.points), "base")
    # A reference has the --from, so a pick that starts elsewhere must name its own points.
    if len(mark.points) == 3 or ("tip" in mark.points and options.get("from", first) != first):
        header = ",".join(f"{role}_{axis}" for role in mark.points for axis in "xy")
        start = f"printf '{header}\\n{line}\\n' | "
        words += ["--shadow", "-"]
    elif not mark.points:
        words += ["--shadow", f"{mark.length_m}m"]
    else:
        words += ["--shadow" if "tip" in mark.points else "--lean", line]
        options = {"from": first} | options
    return f"{start}{shlex.join(words)} {joined(flags_of(options))}".rstrip()


def flags_of(options: dict[str, Any]) -> Flags:
    """An option with several values, such as a DEM's tiles, repeats its flag."""
    return [
        (_FLAG_NAMES.get(name, flag(name)), str(value))
        for name, given in sorted(options.items())
        for value in (given if isinstance(given, tuple) else [given])
        if value is not None and value != _DEFAULTS.get(name)
    ]


def joined(flags: Flags) -> str:
    return shlex.join(word for pair in flags for word in pair)


def flags_to_save(options: dict[str, Any], store: Store) -> str:
    return joined(_seen_from(store, flags_of(options)))


def other_flags(options: dict[str, Any], store: Store) -> str | None:
    """Those that the file was saved with, if they are not these, however a path is spelled."""
    if not isinstance(text := store.stamp().get("flags"), str):
        return None
    saved, today = _read(text), _seen_from(store, flags_of(options))
    # Version 0.1.0 saved paths as they were typed.
    return None if today in (saved, _seen_from(store, saved)) else joined(saved)


def _seen_from(store: Store, flags: Flags) -> Flags:
    return [(name, store.name_of(value) if name in _FILES else value) for name, value in flags]


def _read(text: str) -> Flags:
    try:
        words = shlex.split(text)
    except ValueError:
        words = text.split()
    pairs = zip(words[::2], words[1::2], strict=False)
    return [(name, value) for name, word in pairs for value in _values(word)]


def _values(word: str) -> list[str]:
    """Version 0.1.0 saved a DEM's tiles as one Python tuple."""
    if word.startswith("("):
        with suppress(SyntaxError, TypeError, ValueError):
            return [str(tile) for tile in ast.literal_eval(word)]
    return [word]
