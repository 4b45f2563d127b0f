"""The one reader of delimited text, which takes it as people and spreadsheets save it."""

import csv
import io
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from .arrays import Floats
from .decoding import decode
from .numerals import decimal_mark, parse_number
from .paths import read_bytes

MAX_TABLE_BYTES = 512 * 2**20
MAX_ROWS = 2_000_000
_DELIMITERS = ",;\t|"
_TITLE_LINES = 50
_MAX_CELL_LINES = 100
_DECIMALS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
_GUARDED = re.compile(r"'+\s*[=+\-@]")

Parser = Callable[[str, str], float]
Aliases = Mapping[str, Collection[str]]


@dataclass
class Sheet:
    name: str
    delimiter: str
    known: dict[str, list[str]]
    """The columns that were asked for and found, by their proper names."""
    others: dict[str, list[str]]
    """The rest, by the names in the file."""
    lines: list[int]
    problems: list[str | None]
    warnings: list[str]
    titles: dict[str, str] = field(default_factory=dict)
    """How the file spells the known columns."""

    def __len__(self) -> int:
        return len(self.lines)

    def complain(self, row: int, problem: str) -> None:
        self.problems[row] = self.problems[row] or f"{self.name}, line {self.lines[row]}: {problem}"

    def numbers(
        self, names: Sequence[str], decimal: str | None = None, parse: Parser = parse_number
    ) -> Floats:
        """Columns as (rows, names) floats. An empty cell is NaN; a bad one marks its row."""
        if decimal not in _DECIMALS:
            raise InputError(f"--decimal must be 'point' or 'comma', not {decimal!r}")
        cells = (cell for name in names for cell in self.known.get(name, ()))
        mark = _DECIMALS[decimal] or decimal_mark(cells, self.delimiter, self.name)
        table = np.full((len(self), len(names)), np.nan)
        for column, name in enumerate(names):
            if name in self.known:
                table[:, column] = list(self._parse(name, mark, parse))
        return table

    def _parse(self, name: str, mark: str, parse: Parser) -> Iterator[float]:
        for row, cell in enumerate(self.known[name]):
            try:
                yield parse(cell, mark) if cell else np.nan
            except ValueError as error:
                self.complain(row, f"{name}: {error}")
                yield np.nan


def squash(header: str) -> str:
    """One spelling for ``base_x``, ``Base X``, ``baseX`` and ``base_x (px)``."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[][^)\]]{0,40}[)\]]", "", header).casefold())


def read_input(path: str | os.PathLike[str]) -> tuple[bytes, str]:
    """A file's content and name; ``-`` is standard input."""
    name = os.fspath(path)
    if name == "-":
        if len(content := sys.stdin.buffer.read(MAX_TABLE_BYTES + 1)) > MAX_TABLE_BYTES:
            raise InputError(
                f"stdin: larger than the limit of {MAX_TABLE_BYTES >> 20} MB. Split it"
            )
        return content, "stdin"
    return read_bytes(name, MAX_TABLE_BYTES), name


def read_sheet(
    path: str | os.PathLike[str],
    aliases: Aliases,
    wanted: str,
    *,
    encoding: str | None = None,
    bare: str | None = None,
) -> Sheet:
    """Read a table whose columns go by ``aliases``.

    ``wanted`` describes the header, for the error when there is none. A file that is only a list
    of values is taken as the column ``bare``.
    """
    return parse_sheet(*read_input(path), aliases, wanted, encoding, bare)


def parse_sheet(
    content: bytes,
    name: str,
    aliases: Aliases,
    wanted: str,
    encoding: str | None,
    bare: str | None = None,
) -> Sheet:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: this is a workbook or an archive. Save the sheet as CSV")
    text, warnings = decode(content, name, encoding)
    lines = io.StringIO(text, newline=None).readlines()
    if len(lines) > MAX_ROWS:  # before the time and memory are spent
        _check_rows(len(lines) - lines.count("\n") - _TITLE_LINES, name)
    proper = {squash(alias): key for key, names in aliases.items() for alias in (key, *names)}
    try:
        start, delimiter, header = _find_header(lines, proper, name, wanted)
    except InputError:
        values = (line for line in lines if line.strip() and not line.startswith("#"))
        if bare is None or not re.search(r"\d", next(values, "")):
            raise
        start, delimiter, header = -1, "\t", [bare]
    sheet = Sheet(name, delimiter, {}, {}, [], [], warnings)
    rows = _rows(sheet, lines, start + 1, header)
    _check_rows(len(rows), name)
    columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    _name_columns(sheet, header, columns or [[] for _ in header], proper)
    return sheet


def _check_rows(count: int, name: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows. Split it")


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _find_header(
    lines: list[str], proper: Mapping[str, str], name: str, wanted: str
) -> tuple[int, str, list[str]]:
    """The line and delimiter that give the most known column names."""
    stated = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE) if lines else None
    best: tuple[int, int, str, list[str]] = (0, 0, ",", [])
    for number, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in stated[1] if stated else _DELIMITERS:
            cells = _split(line, delimiter)
            score = len({proper.get(squash(cell)) for cell in cells} - {None})
            wider = number == best[1] and len(cells) > len(best[3])
            if score > best[0] or (score == best[0] and wider):
                best = (score, number, delimiter, cells)
    if not best[0]:
        found = f"begins {lines[0].strip()!r:.60}" if lines else "is empty"
        raise InputError(f"{name}: no header was found (it {found}). It needs {wanted}")
    return best[1], best[2], [cell.strip() for cell in best[3]]


def _rows(sheet: Sheet, lines: list[str], start: int, header: list[str]) -> list[list[str]]:
    rows, width = [], len(header)
    for number, cells, problem in _records(lines, start, sheet.delimiter, width):
        if not "".join(cells).strip() or cells == header or _is_remark(cells):
            continue
        if len(cells) > width and "".join(cells[width:]).strip():
            problem = (
                f"it has {len(cells)} cells and the header has {width}. "
                f"Put quotes around any cell that holds {sheet.delimiter!r}"
            )
        rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        sheet.lines.append(number)
        sheet.problems.append(None)
        if problem:
            sheet.complain(-1, problem)
    return rows


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith(("# ", "```")) and len(cells) == 1


def _records(
    lines: list[str], at: int, delimiter: str, width: int
) -> Iterator[tuple[int, list[str], str | None]]:
    """Each record's line number, cells and fault. An unclosed quote costs only its own line."""
    while at < len(lines):
        line, used, problem = lines[at], 1, None
        cells = _split(line, delimiter) if '"' in line else line.rstrip("\n").split(delimiter)
        if line.count('"') % 2 and _split(line.rstrip("\n") + delimiter, delimiter) != [*cells, ""]:
            reader = csv.reader(lines[at : at + _MAX_CELL_LINES], delimiter=delimiter, strict=True)
            try:
                whole = next(reader)
            except csv.Error:
                whole = []
            if len(whole) == width:
                cells, used = whole, reader.line_num
            else:
                problem = "a quote is not closed"
        elif not cells:
            cells, problem = ["?"], "a cell is too long"
        yield at + 1, cells, problem
        at += used


def _name_columns(
    sheet: Sheet, header: list[str], columns: list[list[str]], proper: Mapping[str, str]
) -> None:
    keys = [proper.get(squash(title)) for title in header]
    exact = {
        key for key, title in zip(keys, header, strict=True) if key and squash(title) == squash(key)
    }
    for position, (title, key, cells) in enumerate(zip(header, keys, columns, strict=True), 1):
        cells = [cell[1:] if cell[:1] == "'" and _GUARDED.match(cell) else cell for cell in cells]
        if key in exact and squash(title) != squash(str(key)):
            key = None  # an alias gives way to the proper name
        if key in sheet.known:
            raise InputError(f"{sheet.name}: two columns both mean {key!r}. Rename or remove one")
        if key:
            sheet.known[key], sheet.titles[key] = cells, title
        elif title or any(cells):
            title = title[1:] if _GUARDED.match(title) else title or f"column_{position}"
            sheet.others[f"{title}_{position}" if title in sheet.others else title] = cells
