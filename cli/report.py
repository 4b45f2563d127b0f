"""Printing for people: tables on stdout, warnings on stderr."""

import os
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from shadowkit import Scene

_FEW_ALIKE = 5  # rows, whose one reason is worth repeating
_MOST_REASONS = 20


def printable(value: object) -> str:
    """Text from a file cannot move the cursor or start a new line."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def say(line: str = "") -> None:
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(line.encode(encoding, errors="replace").decode(encoding))


def warn(messages: Iterable[str]) -> None:
    """Each is printed once in a command."""
    context = click.get_current_context(silent=True)
    said = context.meta.setdefault("warnings", set()) if context else set()
    for message in messages:
        if message not in said:
            said.add(message)
            click.echo(f"Warning: {printable(message)}", err=True)


def note(message: str) -> None:
    click.echo(printable(message), err=True)


@contextmanager
def progress(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on stderr, where that is a terminal; or lines, for the QGIS plugin to read."""
    if os.environ.get("SHADOWKIT_PROGRESS") == "lines":
        yield lambda done, total: note(f"Progress: {done} of {total} {unit}")
        return
    from tqdm import tqdm

    with tqdm(unit=f" {unit}", disable=None, leave=False, file=sys.stderr) as bar:

        def update(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield update


def figure(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None or value != value else f"{round(value, decimals) + 0:.{decimals}f}"


def height_and_sigma(height_m: object, sigma_m: object) -> tuple[str, str]:
    if not (
        isinstance(height_m, int | float) and isinstance(sigma_m, int | float) and sigma_m >= 0
    ):
        return "-", "-"
    decimals = 1 if sigma_m >= 0.095 else 2
    return figure(height_m, decimals), "± " + figure(max(sigma_m, 0.01), decimals)


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts)) + 2
    for name, text in facts.items():
        say(name.ljust(width) + printable(text))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> None:
    """``align`` has a ``<`` or a ``>`` for each column."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for cell, width, side in zip(line, widths, align, strict=True):
            gap = " " * (width - _width(cell))
            cells.append(cell + gap if side == "<" else gap + cell)
        say("  ".join(cells).rstrip())


def scene_facts(scene: "Scene") -> dict[str, str]:
    """Which time, sun and view are in use, and where each came from."""
    from shadowkit.solar.zones import format_utc

    sources, facts = scene.sources, {"Scene": scene.name}
    if scene.directions():
        facts["Camera"] = f"{scene.site.pixel_size_m():.3g} m a pixel  ({sources['camera']})"
    if scene.center:
        facts["Centre"] = f"lon {scene.center.lon:.5f}, lat {scene.center.lat:.5f}"
    facts["Time"] = f"{format_utc(scene.time)}  ({sources['time']})" if scene.time else "unknown"
    if sun := scene.sun_if_known():
        facts["Sun"] = (
            f"azimuth {angle(sun.azimuth)}, elevation {angle(sun.elevation)}  ({sources['sun']})"
        )
    elif scene.lighting.nominal:
        facts["Sun"] = f"unknown; heights are in proportion to {sources['sun']}"
    elif (azimuth := scene.lighting.azimuth) is not None:
        facts["Sun"] = f"azimuth {angle(azimuth % 360)}, elevation unknown  ({sources['sun']})"
    elif "sun" in sources:
        facts["Sun"] = "unknown, because it depends on the place"
    if "view" in sources:
        facts["View"] = (
            f"azimuth {angle(scene.view_azimuth, 1)}, zenith {angle(scene.view_zenith, 1)}"
            f"  ({sources['view']})"
        )
    return facts


def ground_fact(scene: "Scene", slope: float | None) -> str:
    """What a picked height is measured from."""
    if ground := scene.sources.get("ground") or (None if slope is None else f"slope {slope:g}°"):
        return f"{ground}; heights are above each base"
    return "taken as level; heights are above the shadow's tip"


def angle(value: float | None, decimals: int = 2) -> str:
    return "unknown" if value is None or value != value else f"{figure(value, decimals)}°"


def explain_flags(flags: Iterable[Iterable[str]], meanings: Mapping[str, str]) -> None:
    for word in dict.fromkeys(word for row in flags for word in row):
        warn([f"{word}: {meanings[word]}"])


def report_refusals(
    name: str, ids: Sequence[object], reasons: Sequence[str | None], what: str = "height"
) -> None:
    """Say why rows have no height. Fails when none has one."""
    refused = [(id_, reason) for id_, reason in zip(ids, reasons, strict=True) if reason]
    if refused and len(refused) == len(reasons):
        [(usual, count)] = Counter(reasons).most_common(1)
        if count == len(reasons):
            raise click.ClickException(printable(f"{name}: {usual}"))
        if count > max(len(reasons) / 2, _FEW_ALIKE):
            raise click.ClickException(
                printable(f"{name}: no row has a {what}. For {count} of {len(reasons)}: {usual}")
            )
    warn(f"no {what} for {id_}: {reason}" for id_, reason in refused[:_MOST_REASONS])
    if len(refused) > _MOST_REASONS:
        warn([f"and for {len(refused) - _MOST_REASONS} more; -o and --json give every reason"])
    if len(refused) == len(reasons):
        raise click.ClickException(printable(f"{name}: no row has a {what}"))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.combining(letter) > 0 for letter in text)
