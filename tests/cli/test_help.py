"""The headings of ``--help``."""

import re

import pytest
from shadowkit_cli import reference
from shadowkit_cli.main import main

from ..support import run


@pytest.mark.parametrize("name", ["height", "buildings", "view", "info", "annotate"])
def test_each_flag_is_under_one_heading_with_the_common_ones_first(name):
    text = run(name, "--help").stdout
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE)
    flags = [param.opts[-1] for param in main.commands[name].params if param.opts[0][0] == "-"]
    assert sorted(listed) == sorted([*flags, "--help"])
    _, common, *others = re.split(r"^\w[\w ,]+:\n", text, flags=re.MULTILINE)
    assert "--tz " in common and "--geoid-offset" not in common and len(others) >= 5
    assert len(re.findall(r"^  -", common, re.MULTILINE)) <= 15


def test_the_reference_has_the_headings():
    assert "A raw drone frame:\n  --flying-height" in reference.page()
