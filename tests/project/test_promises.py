"""Nothing that a release offered may go. Additions pass."""

import json

import pytest

import shadowkit

from ..support import ROOT
from .promises import PARTS, arguments, broken, keys

RELEASES = [json.loads(path.read_text()) for path in (ROOT / "tests/data/promises").glob("*.json")]


@pytest.mark.parametrize("part", PARTS)
def test_released_promises_hold(part):
    current = set(PARTS[part]())
    assert RELEASES
    for release in RELEASES:
        assert release[part]
        assert broken(release[part], current) == []


@pytest.mark.parametrize(
    ("changed", "passes"),
    [
        (lambda a, b=1, *, c=2, new=3: None, True),
        (lambda a=0, b=1, c=2: None, True),
        (lambda a, b=1: None, False),
        (lambda renamed, b=1, *, c=2: None, False),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda a, b, *, c=2: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
    ],
)
def test_a_signature_may_only_loosen(changed, passes):
    released = ["f", *arguments("f", lambda a, b=1, *, c=2: None)]
    current = ["f", *arguments("f", changed), "g", *arguments("g", lambda needed: None)]
    assert (broken(released, current) == []) == passes


def test_a_key_may_come_but_not_go():
    one, two = {"rows": [{"a": 1}]}, {"rows": [{"a": 1, "b": 2}]}
    assert broken(keys("", one), keys("", two)) == []
    assert broken(keys("", two), keys("", one)) == [".rows[].b"]


def test_the_lazy_package_lists_its_names():
    starred = {}
    exec("from shadowkit import *", starred)
    assert starred.keys() - {"__builtins__"} == set(shadowkit.__all__)
    assert set(dir(shadowkit)) == {*shadowkit.__all__, "__version__"}
