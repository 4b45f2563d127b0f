"""Results as a notebook shows them. Users' text stays text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

_ROWS_SHOWN, _LETTERS_SHOWN = 10, 60
_IN_HUNDREDTHS = ("_m", "_deg", "_azimuth", "_elevation", "_zenith")  # of a metre or a degree


def html_columns(caption: str, columns: Mapping[str, list[Any]], warnings: Iterable[str]) -> str:
    """The first rows, without the columns that are empty in them."""
    count = max(map(len, columns.values()), default=0)
    first = {
        name: [_html(cell, name, _LETTERS_SHOWN) for cell in cells[:_ROWS_SHOWN]]
        for name, cells in columns.items()
    }
    shown = [[escape(str(name)), *cells] for name, cells in first.items() if any(cells)]
    header, *rows = list(zip(*shown, strict=True)) or [()]
    notes = [f"The first {_ROWS_SHOWN} of {count:,} rows."] * (count > _ROWS_SHOWN)
    notes += [f"Warning: {text}" for text in warnings]
    table = _table(caption, [_row("th", header), *(_row("td", row) for row in rows)])
    return table + "".join(f"<p>{escape(note)}</p>" for note in notes)


def html_facts(caption: str, facts: Mapping[str, Any]) -> str:
    """A row for each fact that has a value."""
    cells = {escape(str(name)): _html(value, name) for name, value in facts.items()}
    row = '<tr><th>{}</th><td style="text-align: left">{}</td></tr>'
    return _table(caption, [row.format(name, cell) for name, cell in cells.items() if cell])


def _table(caption: str, rows: list[str]) -> str:
    # Jupyter would read text between two dollar signs as a formula.
    table = f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'
    return f"<p><b>{escape(caption)}</b></p>{table}"


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _html(cell: Any, name: str, most: int | None = None) -> str:
    words = _words(cell, "z.2f" if str(name).endswith(_IN_HUNDREDTHS) else ".7g")
    return escape(words[:most] + "…" if most and words[most:] else words)


def _words(cell: Any, form: str) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else format(cell, form)
    if isinstance(cell, dict):
        return "; ".join(f"{name}: {_words(value, form)}" for name, value in cell.items())
    if isinstance(cell, list | tuple):
        return ", ".join(_words(one, form) for one in cell)
    return "" if cell is None else str(cell)
