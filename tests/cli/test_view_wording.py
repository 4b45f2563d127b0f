"""The library's messages, as the page words them."""

import ast
import re
from pathlib import Path

import pytest
from shadowkit_cli.viewer.wording import Wording, settings_in

import shadowkit

WORDS = Wording(["/my data/a--b.tif", "dems/--dem.tif", None])


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        ("/my data/a--b.tif: it is dark. Check --tz", "a--b.tif: it is dark. Check the time zone"),
        ("/my data/meta/a.IMD and /else/b.XML differ", "a.IMD and b.XML differ"),
        ("dems/--dem.tif has no height here. Check --dem", "--dem.tif has no height here"),
        ("denied: '/my data/a.geojson'", "denied: 'a.geojson'"),
        ("no property '--coords /a/b'. Check --layer", "no property '--coords /a/b'"),
        ("the sun's time is off. Give --time, or --mask", "the sun's time is off. Give the time"),
        ("it is outside. They look like pixels: give --coords pixel", "it is outside"),
        ("no. Give --lon 11.5 --lat -4", "no. Give the latitude and longitude as -4, 11.5"),
        ("10:30Z  (--time)", "10:30Z  (as given)"),
        ("Europe/Kyiv, 2021-03-01/2021-04-30 or 3 m/s",) * 2,
    ],
)
def test_messages(message, worded):
    assert WORDS(message) == worded


def test_no_text_of_the_library_keeps_a_flag():
    trees = (ast.parse(path.read_bytes()) for path in Path(shadowkit.__file__).parent.rglob("*.py"))
    texts = [n.value for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Constant)]
    flag = re.compile(r"(^|[ (])--[a-z]")
    flagged = [text for text in texts if isinstance(text, str) and flag.search(text)]
    assert len(flagged) > 100
    assert [text for text in flagged if flag.search(WORDS(text))] == []


def test_the_settings_of_an_earlier_run():
    assert (
        settings_in("--dem '/my data/b.tif' --slope -3 --tz Europe/Kyiv")
        == "dem b.tif, slope -3, tz Europe/Kyiv"
    )
