"""Runs the manual's examples. ``python -m tests.project.recipes [PAGE...]`` rewrites their results.

A page's ``sh`` and ``python`` blocks run in order, in a folder with the sample scenes. An
``output`` block holds what the block before it prints, with long tables cut short. One that starts
with ``...`` holds only the last paragraphs. A picture ``images/NAME`` is made again if the page's
examples write ``NAME.png``, ``NAME.html`` or the mask ``NAME.tif``.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|output)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLE_PAGES = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]
_DECIMAL = re.compile(r"([+-]?\d+\.\d+)")
_GAP = "..."
_MOST_LINES, _KEPT_LINES = 10, 6  # of one paragraph
_LAST_DIGITS = 2.5  # by which the networks' results may differ between CPUs
_PICTURE_PX = (1000, 720)
_WINDOW_PX = {"width": 900, "height": 820}


def rerun(text: str, folder: Path) -> str:
    """The page with its ``output`` blocks as they are today."""
    shutil.copytree(ROOT / "sample_scenes", folder / "sample_scenes")
    printed = ""

    def renewed(block: re.Match[str]) -> str:
        nonlocal printed
        language, content = block.groups()
        if language == "output":
            return f"```output\n{shown(printed, content)}```"
        printed = _run(language, content, folder)
        return block[0]

    return BLOCK.sub(renewed, text)


def _run(language: str, code: str, folder: Path) -> str:
    program = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [*program, "-c", code],
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0, f"{code}\n{done.stdout}"
    for promised in re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE):
        assert promised in done.stdout, f"{code}\n{done.stdout}"
    return done.stdout


def shown(printed: str, before: str) -> str:
    """As much of it as a block shows that now holds ``before``."""
    printed = re.sub(r" +$", "", printed, flags=re.MULTILINE)
    paragraphs = [part.splitlines() for part in printed.strip("\n").split("\n\n")]
    parts = [
        "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[:_KEPT_LINES], _GAP])
        for lines in paragraphs
    ]
    if before.startswith(_GAP):
        return f"{_GAP}\n" + "\n\n".join(parts[-1 - before.count("\n\n") :]) + "\n"
    return "\n\n".join(parts) + "\n"


def agree(one: str, other: str) -> bool:
    """Words and whole numbers must be the same. Spaces and a decimal's last digit need not."""
    ones, others = _DECIMAL.split(one), _DECIMAL.split(other)
    return [words.split() for words in ones[::2]] == [w.split() for w in others[::2]] and all(
        abs(float(a) - float(b)) <= _LAST_DIGITS * 10 ** -len(a.partition(".")[2])
        for a, b in zip(ones[1::2], others[1::2], strict=True)
    )


def _redraw(page: Path, folder: Path) -> None:
    for link in re.findall(r"[\w/]*images/[\w-]+\.(?:jpg|png)", page.read_text("utf-8")):
        target = page.parent / link
        made = folder / f"{target.stem}.png"
        if (html := made.with_suffix(".html")).exists():
            _photograph(html, made)
        elif not made.exists() and (mask := made.with_suffix(".tif")).exists():
            ImageOps.autocontrast(Image.open(mask)).save(made)
        if made.exists():
            picture = Image.open(made).convert("RGB")
            picture.thumbnail(_PICTURE_PX, Image.Resampling.LANCZOS)
            if target.suffix == ".png":
                picture = picture.quantize(64, Image.Quantize.FASTOCTREE)
            picture.save(target, optimize=True, quality=72)


def _photograph(html: Path, picture: Path) -> None:
    from playwright.sync_api import sync_playwright

    from ..cli.viewer import QUIET, find_browser

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        tab = browser.new_page(viewport=_WINDOW_PX)
        tab.goto(html.as_uri())
        tab.screenshot(path=picture)


def _update(page: Path) -> str:
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        page.write_text(new := rerun(text, Path(folder)), "utf-8")
        _redraw(page, Path(folder))
    return "the same" if new == text else "rewritten"


def main() -> None:
    parser = argparse.ArgumentParser("python -m tests.project.recipes", description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=EXAMPLE_PAGES)
    failed = []
    for page in parser.parse_args().pages:
        try:
            print(f"{page.name}: {_update(page)}", flush=True)
        except AssertionError as error:
            print(f"{page.name}: an example failed\n{error}", flush=True)
            failed.append(page.name)
    sys.exit(f"Not updated: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
