"""A reviewer's corrections, as a table or as an earlier layer."""

from pathlib import Path

import pytest

import shadowkit
from shadowkit.layers import Sources, apply_corrections
from shadowkit.layers.corrections import read_corrections

from .made import best, measured, plot, refused, result

RECORDS = [measured(10.0), measured(20.0), refused()]


def corrected(text, layer=None, encoding="utf-8"):
    Path("fixes.csv").write_text(text, encoding)
    layer = result(RECORDS, sources="measured,estimate") if layer is None else layer
    return apply_corrections(layer, read_corrections("fixes.csv"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,height_m\nb0,12.192\nb2,absent\n", "utf-8"),
        ("Checked on site\n\nID;Height (m)\nb0;12,192\n\nb2;Absent\n", "utf-8-sig"),
        ("id\theight\tabsent\nb0\t5\t\nb0\t40 ft\tno\nb2\t\tyes\n", "utf-16"),
    ],
)
def test_a_table_outranks_every_source_and_spares_what_was_measured(text, encoding):
    layer = corrected(text, encoding=encoding)
    assert best(layer) == [(12.192, "corrected"), (20.0, "measured"), (None, "corrected")]
    assert (layer.height_m[0], layer.flags[2]) == (10.0, ("absent",))
    assert best(Sources.checked("estimate", layer.footprints).fill(layer))[::2] == best(layer)[::2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,height_m\nb0,tall\n", "row 1: 'b0' with the height 'tall' is no correction"),
        ("id,height_m\nb0,-3\n", "is no correction"),
        ("id,colour\nb0,red\n", "the columns id and height_m"),
    ],
)
def test_a_bad_table_is_refused(text, message):
    with pytest.raises(shadowkit.InputError, match=message):
        corrected(text)


def test_an_unknown_or_shared_id_is_named_and_changes_nothing():
    layer = result(RECORDS, id=[7, 7, 8])
    found = corrected("id,height_m\n7,1\n9,2\n8,3\n", layer)
    assert best(found) == [*best(layer)[:2], (3.0, "corrected")]
    assert found.warnings[-1].endswith("are not applied: 7, 9")


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".kml", ".parquet"])
def test_an_earlier_layer_corrects_a_later_run_whose_ids_have_changed(suffix):
    shadowkit.write(corrected("id,height_m,sigma_m\nb0,15,0.25\nb1,absent,\n"), f"old{suffix}")
    later = result(RECORDS, shapes=[plot(2), plot(0, east_m=1), plot(1)])
    layer = apply_corrections(later, read_corrections(f"old{suffix}"))
    assert best(layer) == [(10.0, "measured"), (15.0, "corrected"), (None, "corrected")]
    assert layer.best_sigma_m[1] == 0.25


def test_corrections_of_another_town_are_not_applied_by_id():
    shadowkit.write(corrected("id,height_m\nb0,15\n"), "old.geojson")
    elsewhere = result(RECORDS, shapes=[plot(n, east_m=3000) for n in range(3)])
    layer = apply_corrections(elsewhere, read_corrections("old.geojson"))
    assert best(layer) == best(elsewhere)
    assert "not applied: b0" in layer.warnings[-1]
