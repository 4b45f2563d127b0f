"""``shadowkit compare``"""

import sys
from typing import TYPE_CHECKING, Any

import click

import shadowkit

from . import options, report, saving

if TYPE_CHECKING:
    from shadowkit import Changes

_MOST_ROWS = 40


@click.command()
@click.argument("before")
@click.argument("after")
@options.as_json
@options.outputs("Write .csv, .json, .geojson, .gpkg, .shp, .kml or .parquet.")
@options.output_crs
@options.plot
@options.overwrite
def compare(before: str, after: str, **given: Any) -> None:
    """Find what was built, removed, raised or lowered between two results of buildings.

    \b
    shadowkit compare 2019.gpkg 2024.gpkg -o change.gpkg --plot change.png
    """
    from shadowkit.files import write_json_list
    from shadowkit.outputs import SUFFIXES

    overwrite = given["overwrite"]
    options.check_outputs(given["output"], given["plot"], overwrite, SUFFIXES, before, after)
    saving.check_formats(given)
    changes = shadowkit.compare(before, after)
    report.warn(changes.warnings)
    saving.write_all(changes, given)
    if given["as_json"]:
        write_json_list(sys.stdout, changes.to_records())
    else:
        _print(changes)
    if given["plot"]:
        shadowkit.plot_changes(changes, given["plot"], overwrite=overwrite)


def _print(changes: "Changes") -> None:
    rows = [
        (
            row["id"],
            row["change"],
            report.figure(row["before_m"], 1),
            report.figure(row["after_m"], 1),
            *report.height_and_sigma(row["change_m"], row["change_sigma_m"]),
        )
        for row in changes.to_records()
        if row["change"] not in ("same", "unknown")
    ]
    if rows:
        header = ("id", "change", "before m", "after m", "change m", "sigma m")
        report.print_table(header, rows[:_MOST_ROWS], "<<>>>>")
        more = f"and {len(rows) - _MOST_ROWS} more, which -o and --json give\n"
        report.say(more * (len(rows) > _MOST_ROWS))
    same, unknown = (changes.change.count(word) for word in ("same", "unknown"))
    report.say(
        f"Of {len(changes)} buildings, {len(rows)} changed, {same} are the same, "
        f"and {unknown} are unknown."
    )
