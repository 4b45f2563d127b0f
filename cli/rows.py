"""Streaming rows to the terminal, stdout or a file, in constant memory."""

import io
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from .report import printable

ROW_SUFFIXES = (".csv", ".json")


def emit(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    as_json: bool = False,
    as_csv: bool = False,
    output: Sequence[str] = (),
    overwrite: bool = False,
) -> None:
    from shadowkit.files import check_destination, replacing

    if output:
        rows = list(rows) if output[1:] else rows
        for path in output:
            target = check_destination(path, overwrite, ROW_SUFFIXES)
            with replacing(target) as draft, draft.open("w", encoding="utf-8", newline="") as file:
                _write(file, header, rows, Path(path).suffix.lower())
        if (as_json or as_csv) and isinstance(rows, list):
            emit(header, rows, as_json=as_json, as_csv=as_csv)
    elif as_json or as_csv:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="", errors="replace")
        _write(sys.stdout, header, rows, ".json" if as_json else ".csv")
    else:
        _print(header, rows)


def _write(
    file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]], kind: str
) -> None:
    from shadowkit.files import write_csv, write_json_list

    if kind == ".csv":
        write_csv(file, header, rows)
    else:
        write_json_list(file, (dict(zip(header, row, strict=True)) for row in rows))


def _print(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first row sets the widths, since the last may be far off."""
    widths: list[int] = []
    for row in rows:
        cells = [f"{cell:9.4f}" if isinstance(cell, float) else printable(cell) for cell in row]
        if not widths:
            widths = [max(len(title), len(cell)) for title, cell in zip(header, cells, strict=True)]
            sys.stdout.write("  ".join(map(str.rjust, header, widths)) + "\n")
        sys.stdout.write("  ".join(map(str.rjust, cells, widths)) + "\n")
