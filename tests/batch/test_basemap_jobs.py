"""Jobs on images with no time or view."""

import json
from pathlib import Path

import pytest

from shadowkit.batch.jobs import read_jobs

from ..basemap import DAY, FOOTPRINTS, share_right, stripped, with_storeys
from ..support import read_csv, run


def job(**cells):
    cells = {"name": "a", "scene": "a.tif", "footprints": "a.geojson"} | cells
    Path("jobs.csv").write_text(f"{','.join(cells)}\n{','.join(cells.values())}\n")
    [one], warnings = read_jobs("jobs.csv", None, None, None)
    assert warnings == []
    return one


@pytest.mark.parametrize(
    ("cell", "date"),
    [
        ("2021-04-17", "2021-04-17"),
        ("17/04/2021", "2021-04-17"),
        ("2021-04", "2021-04"),
        ("2021-03-01/2021-04-30", "2021-03-01/2021-04-30"),
        ("1.3.2021 / 30.4.2021", "2021-03-01/2021-04-30"),
    ],
)
def test_a_date_is_a_day_a_month_or_a_range(cell, date):
    assert job(date=cell).settings["date"] == date


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ({"date": "spring"}, "date must be like"),
        ({"date": "2021-04", "time": "10:30Z"}, "needs one day"),
        ({"storey-height": "3"}, "only with reference_field"),
        ({"footprints": "", "shadow": "a.csv", "reference-field": "h"}, "job with footprints"),
    ],
)
def test_cells_that_do_not_fit(cells, advice):
    assert advice in job(**cells).problem


@pytest.mark.slow
def test_dates_references_and_a_crs():
    Path("jobs.csv").write_text(
        "name,scene,footprints,date,reference-field,storey-height,crs\n"
        f"day,{stripped('no_crs.tif', crs=None)},{FOOTPRINTS},{DAY},,,EPSG:32632\n"
        f"storeys,{stripped()},{with_storeys()},,building:levels,4,\n"
        f"neither,basemap.tif,{FOOTPRINTS},,,,\n"
    )
    run("batch", "jobs.csv", "-o", "out", "--jobs", 1, status=1)
    summary = read_csv("out/summary.csv")
    assert [row["status"] for row in summary] == ["ok", "ok", "failed"], summary
    assert "--date" in summary[2]["error"]
    for name in ("day", "storeys"):
        features = json.loads(Path(f"out/{name}.geojson").read_text())["features"]
        assert share_right([feature["properties"] for feature in features]) >= 0.8
