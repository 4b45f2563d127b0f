"""Steps and readings that the viewer's browser tests share."""

import json
import re
import shlex
from pathlib import Path

from playwright.sync_api import expect

import shadowkit

from ..basemap import FOOTPRINTS
from ..support import run_json
from .viewer import click, look_at, on_screen

TOP, TIP = (247.46, 423.01), (189.23, 378.60)  # of a building of 35.4 m
HALFWAY = (218.3, 400.8)
ROUGH_TOP, ROUGH_TIP = (248.7, 421.9), (190.4, 379.9)
CORNER, ROUGH_CORNER = (166.03, 341.60), (167.2, 340.5)  # a clear one, 38.8 m high
COMPILING_MS = 300_000
REFUSED = {
    "id": "--coords /a/<b>c</b>",
    "height_m": None,
    "sigma_m": None,
    "estimate_m": 30.0,
    "estimate_sigma_m": None,
    "confidence": 0.4,
    "reason": "its confidence is under --min-confidence",
}


def shown(page, selector=".height"):
    return float(page.locator(selector).first.inner_text().split()[0])


def copied_height(page):
    """What the command of the only row gives."""
    page.get_by_role("button", name="Copy command").click()
    expect(page.locator(".copy")).to_have_text("Copied")
    command = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    return run_json(*command[1:])[0]["height_m"]


def saved(name="town.picks.geojson"):
    return [feature["properties"] for feature in json.loads(Path(name).read_text())["features"]]


def points(page):
    """Of the last row, once every change has reached the server."""
    return page.evaluate("app.snaps.then(() => app.queue).then(() => app.state.rows.at(-1).points)")


def drag(page, start, end):
    page.mouse.move(*on_screen(page, start))
    page.mouse.down()
    page.mouse.move(*on_screen(page, end), steps=5)
    page.mouse.up()


def hold(page, route):
    """Keep its requests waiting, as compiling does."""
    held = []
    page.route(f"**/{route}?*", lambda request: held.append(request))
    return held


def assert_plain_words(page):
    text = page.locator("body").text_content()
    assert not re.search(r"(?<!\w)--[a-z]|(^|[\s(])/\w+/", text), text


def write_fit(fit, **changes):
    """The output of buildings, with b12 changed."""
    shadowkit.write(fit, "fit.geojson")
    document = json.loads(Path("fit.geojson").read_text())
    document["features"][fit.id.index("b12")]["properties"] |= changes
    Path("fit.geojson").write_text(json.dumps(document))
    return Path("fit.geojson").resolve()


def write_footprints(change, source=FOOTPRINTS, path="map.geojson"):
    """A copy in which ``change`` has altered the list of features."""
    document = json.loads(Path(source).read_text())
    change(document["features"])
    Path(path).write_text(json.dumps(document))
    return path


def names(page):
    """Of the rows, once every change has reached the server."""
    page.evaluate("app.queue")
    return [field.input_value() for field in page.get_by_label("Name").all()]


def propose(page, pixel, tool="Top to tip"):
    look_at(page, pixel)
    page.get_by_role("button", name=tool).click()
    click(page, pixel)
    page.wait_for_function("() => app.picking.proposed", timeout=COMPILING_MS)


def enter(page, fields, button="Apply"):
    """Fill in fields of the scene's forms by their labels, and wait for the answer."""
    page.wait_for_selector("#facts dt", state="attached")
    if not page.get_by_role("button", name=button).is_visible():
        page.get_by_text("Scene", exact=True).click()
    for label, text in fields.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name=button).click()
    page.evaluate("app.queue")


def fit_in_sight(page):
    page.locator("#fit").click()
    expect(page.locator("#fit-status")).to_contain_text("got a height", timeout=COMPILING_MS)
    expect(page.locator("#fits-saved")).to_contain_text("saved to")


def measure(page, first=TOP, second=TIP):
    look_at(page, first, zoom=1.75)
    page.get_by_label("Snap").uncheck()
    page.get_by_role("button", name="Top to tip").click()
    click(page, first)
    page.mouse.move(*on_screen(page, second))
    click(page, second)
    page.wait_for_selector(".height")
