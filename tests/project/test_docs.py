"""The manual's examples print what it shows, and it lists every flag that a row can have."""

import ast
import re

import pytest

from shadowkit.buildings.fit.confidence import REASONS as BUILDING_REASONS
from shadowkit.buildings.results import FLAGS as BUILDING_FLAGS
from shadowkit.mensuration.verdicts import FLAGS as PICK_FLAGS
from shadowkit.points.find import REASONS as POINT_REASONS

from .recipes import BLOCK, EXAMPLE_PAGES, PAGES, ROOT, agree, rerun, shown

QUICK = {"start.md", "measuring.md"}
FLAGS_PAGE = (ROOT / "docs/flags.md").read_text("utf-8")
SOURCES = [*(ROOT / "shadowkit").rglob("*.py"), *(ROOT / "cli").rglob("*.py")]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page.name in QUICK else [pytest.mark.slow])
        for page in EXAMPLE_PAGES
    ],
)
def test_examples_print_what_the_page_shows(page, tmp_path):
    text = page.read_text("utf-8")
    pairs = zip(BLOCK.findall(text), BLOCK.findall(rerun(text, tmp_path)), strict=True)
    for (_, old), (_, new) in pairs:
        assert agree(old, new), f"{old}\nis now\n{new}\nRun python -m tests.project.recipes"


def test_only_a_last_digit_may_differ():
    row = "b01   9.9  ± 0.5  -0.0  19 of 20"
    assert agree(row, "b01  10.1  ± 0.4   0.1  19 of 20")
    for old, new in [("9.9", "10.3"), ("19", "18"), ("b01", "b02"), ("9.9", "-"), ("20", "20 cut")]:
        assert not agree(row, row.replace(old, new))


def test_long_outputs_are_cut_short():
    printed = "Scene\n\n" + "row\n" * 30 + "\nDone\n"
    assert shown(printed, "") == "Scene\n\n" + "row\n" * 6 + "...\n\nDone\n"
    assert shown(printed, "...\nOld\n") == "...\nDone\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_resolve(page):
    links = re.findall(r'(?:\]\(|src=")([\w./-]+)(?:#[\w-]+)?[)"]', page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def listed_flags(text):
    """Those that have a meaning and a cure."""
    return set(re.findall(r"^\| `([a-z-]+)` \| \S[^|]+\| \S[^|]+\|$", text, re.MULTILINE))


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Picks", PICK_FLAGS),
        ("Single points", POINT_REASONS),
        ("Buildings with a height", BUILDING_FLAGS.keys() - {"absent"}),
        ("Buildings with no height", {*BUILDING_REASONS, "absent"}),
    ],
)
def test_each_table_of_flags_has_its_section(heading, words):
    assert listed_flags(FLAGS_PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]) == set(words)


def words_given_to_rows(path):
    """Texts that are passed as a flag, assigned to flags, or kept in a constant ``FLAG``."""
    # In cli/, a variable named flags holds a command's options.
    names = "FLAG" if path.is_relative_to(ROOT / "cli") else "FLAG|flags"
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Call):
            called = getattr(node.func, "attr", getattr(node.func, "id", ""))
            is_flagging = called in ("flag", "flagged", "refuse") and len(node.args) > 1
            parts = node.args[-1:] * is_flagging
        elif isinstance(node, ast.Assign | ast.AugAssign):
            target = ast.unparse(getattr(node, "target", None) or node.targets[0])
            is_flags = re.fullmatch(rf"{names}|.*(\.flags\[row|\['flags')\]", target)
            parts = [node.value] * bool(is_flags)
        else:
            continue
        for inner in (inner for part in parts for inner in ast.walk(part)):
            if isinstance(inner, ast.Constant) and isinstance(inner.value, str):
                yield from re.findall(r"^[a-z]+(?:-[a-z]+)*$", inner.value)


def test_the_page_of_flags_has_those_of_the_source_and_no_others():
    given = {word for path in SOURCES for word in words_given_to_rows(path)} - {"flags"}
    tabled = {*PICK_FLAGS, *POINT_REASONS, *BUILDING_FLAGS, *BUILDING_REASONS}
    assert listed_flags(FLAGS_PAGE) == given | tabled


def test_the_quoted_reasons_are_in_the_source():
    source = re.sub(r'"\s+f?"', "", " ".join(path.read_text("utf-8") for path in SOURCES))
    quoted = re.findall(r"“(.+?)”", FLAGS_PAGE)
    assert quoted and [words for words in quoted if words not in source] == []
