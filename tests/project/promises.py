"""What users may rely on, as one line a promise, read from the shadowkit that is installed.

``python -m tests.project.promises`` prints them. A file of ``tests/data/promises`` is that output
for one release.
"""

import dataclasses
import inspect
import json
import re
import tempfile
from contextlib import chdir
from pathlib import Path

import click
from shadowkit_cli.main import main

import shadowkit
from shadowkit import solar

from ..cli.viewer import ask, serving
from ..support import OFFNADIR, SAMPLES, TOWN, run, run_json

PICKS, FOOTPRINTS = SAMPLES / "town_picks.csv", SAMPLES / "town_footprints.geojson"
_PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__enter__", "__exit__", "__geo_interface__")
_PROJECT_ONLY = {
    f"shadowkit.Scene.{name}"
    for name in ("require_camera", "require_sun", "files", "sun_if_known", "directions")
}


def python():
    for module in (shadowkit, solar):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(thing):
                yield from arguments(path, thing)
            elif inspect.isclass(thing):
                yield from members(path, thing)


def arguments(path, function):
    """Each way to call it, so that a looser signature makes every promise of a stricter one."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, one in enumerate(parameters):
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"{path}({one.name}) at position {place}"
        if one.kind in (one.KEYWORD_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"{path}({one.name}) by keyword"
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{path}() takes {one.kind.description} arguments"
        elif one.default is one.empty:
            yield f"{path}() requires {one.name}"
        else:
            yield f"{path}({one.name}) is optional"


def members(path, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("shadowkit")]
    if issubclass(kind, Exception):
        yield from (f"{path} is caught as {base.__name__}" for base in kind.__mro__[1:-2])
    if dataclasses.is_dataclass(kind):
        yield from (f"{path}.{one.name}" for one in dataclasses.fields(kind) if one.name[0] != "_")
    if kind is solar.Limits:  # the others come from functions, and users do not build them
        yield from arguments(path, kind)
    for name in {name for base in own for name in vars(base)}:
        if f"{path}.{name}" in _PROJECT_ONLY:
            continue
        if name in _PROTOCOLS or not name.startswith("_"):
            yield f"{path}.{name}"
            if name not in _PROTOCOLS and inspect.isroutine(method := getattr(kind, name)):
                yield from arguments(f"{path}.{name}", method)


def commands():
    for path, command in {"shadowkit": main, **main.commands}.items():
        yield path
        for place, one in enumerate(p for p in command.params if isinstance(p, click.Argument)):
            yield f"{path} takes argument {place}"
            if one.nargs == -1:
                yield f"{path} repeats argument {place}"
        for one in command.params:
            if one.required:
                yield f"{path}() requires {_spelling(one, command)}"
            if isinstance(one, click.Option):
                yield from _flags(path, one)


def _spelling(parameter, command):
    if isinstance(parameter, click.Option):
        return max(parameter.opts, key=len)
    return (
        f"argument {[p for p in command.params if isinstance(p, click.Argument)].index(parameter)}"
    )


def _flags(path, option):
    for flag in (*option.opts, *option.secondary_opts):
        yield f"{path} {flag} takes {0 if option.is_flag else option.nargs}"
        if option.multiple:
            yield f"{path} {flag} repeats"
        yield from (f"{path} {flag} {choice}" for choice in getattr(option.type, "choices", ()))


def keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(f"{path}[]", inner)


def json_keys():
    """Writes in the current folder."""
    Path("jobs.csv").write_text(f"name,scene,shadow\ntown,{TOWN},{PICKS}\n")
    Path("passes.csv").write_text("time\n2027-03-05T09:50Z\n")
    Path("seen.csv").write_text(
        "time,elevation,azimuth\n2013-03-05T08:50Z,31.3,156\n2013-03-05T09:50Z,33.5,174\n"
    )
    town = json.loads(FOOTPRINTS.read_text())
    Path("few.geojson").write_text(json.dumps(town | {"features": town["features"][:4]}))
    run("annotate", TOWN, "-o", "tagged.tif")
    here, few = ("--lon", 30.5, "--lat", 50.4), ("--footprints", "few.geojson")
    days = ("--start", "2027-03-04", "--end", "2027-03-06", "--pixel-size", 0.5)
    noon = ("--time", "2021-06-21T10:00Z")
    printed = {
        "height": ("tagged.tif", "--shadow", PICKS, "--annotate"),
        "height (at)": (TOWN, "--at", "247,423", "--from", "top"),
        "info": ("tagged.tif",),
        "info (RPC)": (OFFNADIR,),
        "annotate": (TOWN, "--dry-run"),
        "buildings": (TOWN, *few, "--truth-field", "true_height_m", "-o", "buildings.geojson"),
        "compare": ("buildings.geojson", "buildings.geojson"),
        "mask": (TOWN, "-o", "mask.tif"),
        "cast": (TOWN, *few, "--height-field", "true_height_m", "-o", "cast.geojson"),
        "batch": ("jobs.csv", "-o", "results", "--jobs", 1),
        "sun": (*here, *noon),
        "sun (day)": (*here, "--date", "2021-06-21"),
        "sun (table)": (*here, *noon, "--until", "2021-06-21T10:05Z"),
        "sun (observed)": (*here, "--observed", "seen.csv"),
        "plan": (*here, *days),
        "plan (passes)": (*here, *days, "--passes", "passes.csv"),
        "plan (tle)": (*here, *days, "--tle", TOWN.with_name("sich2_like.tle")),
        "plan (areas)": ("--areas", "few.geojson", *days),
    }
    for name, words in printed.items():
        yield from keys(f"{name} --json ", run_json(name.split()[0], *words))
    run("height", TOWN, "--shadow", PICKS, "-o", "height.geojson")
    run("info", OFFNADIR, "-o", "item.json")
    for name in ("height.geojson", "buildings.geojson", "cast.geojson", "item.json"):
        yield from keys(f"{name} ", json.loads(Path(name).read_text()))


def viewer():
    """Writes in the current folder."""
    points = {"top": [247.5, 423.0], "tip": [189.2, 378.6]}
    posts = {"/edit": {"action": "add", "points": points}, "/preview": {"points": points}}
    gets = ("/", "/state", "/sharp", "/outlines", "/export.csv", "/export.geojson")
    requests = {**posts, "/options": {}, **dict.fromkeys((*gets, "/tiles/0/0/0.png"))}
    with serving(TOWN, "--footprints", FOOTPRINTS) as (_, address):
        address += "&left=0&top=0&right=600&bottom=600"
        for route, request in requests.items():
            status, body = ask(address, route, request)
            path = f"{'GET' if request is None else 'POST'} {route}"
            yield f"{path} answers {status}"
            if body.startswith(b"{"):
                yield from keys(f"{path} ", json.loads(body))


PARTS = {part.__name__: part for part in (python, commands, json_keys, viewer)}


def broken(released, current):
    """Promises that have gone, and new demands on callers of what was released."""
    released, current = set(released), set(current)
    demands = {line for line in released | current if "() requires " in line}
    new = {line for line in demands - released if re.sub(r"\(\) .*", "", line) in released}
    return sorted((released - demands - current) | new)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        found = {name: sorted(set(part())) for name, part in PARTS.items()}
    print(json.dumps(found, indent=1))
