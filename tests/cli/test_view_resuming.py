"""What a later run of the viewer makes of the files that an earlier one saved."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ..basemap import DAY, FOOTPRINTS, stripped
from ..support import HILLSIDE, SAMPLES, TOWN, run
from .page import REFUSED, TIP, TOP, names, saved, write_footprints
from .viewer import serving, session_of

PICKS, STORED = SAMPLES / "town_picks.csv", Path(__file__).parents[1] / "data" / "format_1"
ADD = {"action": "add", "points": {"top": list(TOP), "tip": list(TIP)}}
OUTPUTS = ["p.geojson", "p.csv", "p.gpkg", "p.shp", "p.kml"]
BUILDINGS = "town.buildings.geojson"


def state_of(*arguments):
    with session_of(*arguments) as session:
        return session.state()


def ids(state):
    return [row["id"] for row in state["rows"]]


@pytest.mark.slow
def test_a_row_that_is_deleted_on_the_page_stays_deleted(page):
    arguments = TOWN, "--shadow", PICKS, "-o", "p.csv"
    with serving(*arguments) as (_, address):
        page.goto(address)
        page.locator(".delete").first.click()
        left = names(page)
    with serving(*arguments) as (_, address):
        page.goto(address)
        expect(page.locator(".height")).to_have_count(len(left))
        assert names(page) == left and "b01" not in left


@pytest.mark.parametrize("output", OUTPUTS)
def test_every_format_keeps_what_was_deleted_moved_typed_and_accepted(output):
    arguments = TOWN, "--shadow", PICKS, "--shadow", "30m", "-o", output
    with session_of(*arguments) as session:
        first, second, *_ = session.state()["rows"]
        session.edit({"action": "delete", "key": first["key"]})
        session.edit(ADD | {"action": "move", "key": second["key"]})
        session.edit(ADD | {"guess": 0.4})
        before = session.configure({"view_zenith": "13,5"})
    after = state_of(*arguments)
    assert ids(after) == ids(before)
    assert (after["typed"], after["warnings"]) == (before["typed"], before["warnings"])
    for old, new in zip(before["rows"], after["rows"], strict=True):
        assert new["notes"] == old["notes"]
        assert new["sigma_m"] == pytest.approx(old["sigma_m"], abs=0.01)
    assert "accepted at confidence 40%" in after["rows"][-1]["notes"][-1]


@pytest.mark.parametrize("output", OUTPUTS)
def test_an_accepted_estimate_keeps_its_own_sigma_until_it_is_corrected(output):
    def refuse(features):
        features[11]["properties"] |= REFUSED | {"estimate_sigma_m": 6.5}

    arguments = TOWN, "--footprints", write_footprints(refuse), "-o", output
    with session_of(*arguments) as session:
        line = session.estimate({"building": 11})["points"]
        session.edit({"action": "add", "points": line, "building": 11, "guess": 0.4})
    with session_of(*arguments) as session:
        [row], (x, y) = session.state()["rows"], line["tip"]
        move = {"action": "move", "key": row["key"]}
        nudged, corrected = (
            session.edit(move | {"points": line | {"tip": [x - by, y - by]}})["rows"][0]
            for by in (0.25, 6)
        )
    assert (nudged["sigma_m"], len(nudged["notes"])) == (6.5, 1)
    assert (corrected["sigma_m"] < 1, corrected["notes"]) == (True, [])


def test_a_restyled_header_keeps_the_doubt_and_a_damaged_record_is_refused():
    with session_of(TOWN, "-o", "p.csv") as session:
        session.edit(ADD | {"guess": 0.4})
        [row] = session.configure({"view_zenith": 14})["rows"]
    table = Path("p.csv")
    table.write_text(table.read_text().replace("guess_confidence", "Guess Confidence"))
    assert state_of(TOWN, "-o", table)["rows"][0]["notes"] == row["notes"] != []
    Path("p.csv.shadowkit").write_text("{")
    assert "p.csv.shadowkit: it is damaged" in run("view", TOWN, "-o", table, status=1).stderr


def test_a_file_of_picks_that_grows_adds_only_its_new_rows():
    header, *rows = PICKS.read_text().splitlines(keepends=True)
    arguments = TOWN, "--shadow", "in.csv", "-o", "p.csv"
    Path("in.csv").write_text(header + "".join(rows[:2]))
    with session_of(*arguments) as session:
        for row in session.state()["rows"]:
            session.edit({"action": "delete", "key": row["key"]})
    Path("in.csv").write_text(header + "".join(rows[:3]))
    assert ids(state_of(*arguments)) == ["b03"]
    assert ids(state_of(*arguments, "--overwrite")) == ["b01", "b02", "b03"]


def test_a_table_with_no_record_of_what_was_loaded_says_what_it_leaves_out(capsys):
    header, _, *rows = PICKS.read_text().splitlines(keepends=True)
    Path("in.csv").write_text(header + "".join(rows))
    run("height", TOWN, "--shadow", "in.csv", "-o", "p.csv")
    with session_of(TOWN, "--shadow", PICKS, "-o", "p.csv") as session:
        assert "b01" not in ids(session.state())
    assert "To load all, give another -o" in capsys.readouterr().err


@pytest.fixture
def measured(fitted_town):
    shutil.copy(TOWN, ".")
    with session_of("town.tif", "--footprints", FOOTPRINTS) as session:
        session.keep(dict(enumerate(fitted_town.to_records())))
        session.edit(ADD)
    return saved(BUILDINGS)


def rename_and_reverse(features):
    features.reverse()
    for feature in features:
        feature["properties"]["id"] += "x"


@pytest.mark.usefixtures("measured")
def test_buildings_hold_under_another_spelling_or_order():
    halves = [
        write_footprints(lambda features: features.__delitem__(slice(9)), path="a.geojson"),
        write_footprints(lambda features: features.__delitem__(slice(9, 20)), path="b.geojson"),
    ]
    for arguments in [
        (Path("town.tif").resolve(), "--footprints", write_footprints(rename_and_reverse)),
        ("./town.tif", "--footprints", halves[0], "--footprints", halves[1]),
        ("town.tif", "--footprints", FOOTPRINTS, "--time", f"{DAY}T11:22:17+02:00"),
    ]:
        state = state_of(*arguments)
        assert state["fits"]["count"] == 20
        assert BUILDINGS not in str(state["notices"])


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        (("--time", f"{DAY}T09:50Z"), "another sun"),
        (("--view-zenith", 20), "another view"),
        (("--ground-elevation", 560), "another ground"),
        (("--time-error", "1h"), "another stated error"),
    ],
)
def test_buildings_that_do_not_hold_are_named_and_kept(measured, fitted_town, flags, why):
    with session_of("town.tif", "--footprints", FOOTPRINTS, *flags) as session:
        state = session.state()
        session.keep({0: fitted_town.to_records()[0]})
    assert state["fits"] is None
    assert f"{why}, so they are not shown. They stay in {BUILDINGS}" in state["notices"][-1]
    assert (saved(BUILDINGS), len(saved("town.buildings-2.geojson"))) == (measured, 1)


def test_the_result_of_a_footprint_that_is_gone_outlives_a_save(measured, fitted_town):
    fewer = write_footprints(lambda features: features.pop())
    with session_of("town.tif", "--footprints", fewer) as session:
        session.keep({0: fitted_town.to_records()[0]})
    assert saved(BUILDINGS) == measured
    assert "not shown without footprints" in state_of("town.tif")["notices"][-1]


@pytest.mark.usefixtures("measured")
def test_the_files_of_an_image_that_has_moved_are_named_and_can_be_resumed():
    Path("images").mkdir()
    arguments = shutil.move("town.tif", "images"), "--footprints", FOOTPRINTS
    [notice] = state_of(*arguments)["notices"]
    assert notice.startswith("town.picks.geojson holds the picks of an image of this name")
    state = state_of(*arguments, "-o", "town.picks.geojson")
    assert (ids(state), state["fits"]["count"], state["notices"]) == (["b12"], 20, [])


@pytest.mark.parametrize("text", ["", "[]", '{"shadowkit": {"format": 1, "scene": "town.tif"}}'])
def test_a_damaged_file_of_buildings_is_named_and_left_alone(text, fitted_town):
    Path(BUILDINGS).write_text(text)
    with session_of(shutil.copy(TOWN, "."), "--footprints", FOOTPRINTS) as session:
        session.keep({0: fitted_town.to_records()[0]})
        assert f"{BUILDINGS} is not as the viewer saves it" in session.state()["notices"][0]
    assert Path(BUILDINGS).read_text() == text


@pytest.mark.parametrize("dem", ["hillside_dem.tif", "./hillside_dem.tif"])
def test_picks_and_buildings_of_the_last_release_open_whole(dem):
    for path in (*STORED.glob("hillside.*"), HILLSIDE, SAMPLES / "hillside_dem.tif"):
        shutil.copy(path, ".")
    arguments = "hillside.tif", "--footprints", SAMPLES / "hillside_footprints.geojson"
    with session_of(*arguments, "--dem", dem) as session:
        state, records = session.state(), list(session.fits.records.values())
    assert records == saved("hillside.buildings.geojson")
    assert [row["height_m"] for row in state["rows"]] == pytest.approx([34.928198], abs=1e-3)
    assert len(state["notices"]) == dem.startswith(".")  # that not all could be checked
    assert "another ground, so they are not shown" in state_of(*arguments)["notices"][-1]


@pytest.mark.slow
def test_buildings_that_the_last_release_measured_from_a_date_open_with_a_warning():
    shutil.copy(STORED / "basemap.buildings.geojson", ".")
    with session_of(stripped(), "--footprints", FOOTPRINTS, "--date", DAY) as session:
        assert list(session.fits.records.values()) == saved("basemap.buildings.geojson")
        assert "leave out the error of the found sun" in session.state()["notices"][-1]
