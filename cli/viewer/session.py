"""One viewing session: the scene, the picks with their history, and every number the page shows."""

import shlex
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import shadowkit
from shadowkit import Footprints, InputError, Measurements, Scene, ShadowkitError
from shadowkit.camera import lean_per_metre, shadow_per_metre, to_pixels
from shadowkit.core import number
from shadowkit.mensuration import FLAGS, ROLES
from shadowkit.scene import Survey, flag

from ..report import scene_facts, warn
from .finding import Clues, as_flags, clues_in, reference_fields
from .marks import Mark, Store, as_picks, free_id
from .outlines import Outlines

TYPED = ("time", "tz", "view_azimuth", "view_zenith", "lon", "lat", "pixel_size", "north")
_FLAG_NAMES = {"pressure_hpa": "--pressure", "temperature_c": "--temperature"}
_DEFAULTS = {"model": "precise", "pick_error": 0.75}
# The command line's advice names flags; here the cure is a tool or a field on the page.
_WORDS = FLAGS | {
    "off-line": "the line is off the guide. Check the corner, the time, and the method: a roof "
    "corner needs top to tip",
    "reversed": "the line runs backwards. Start at the object, and end at its shadow or its top",
    "hidden": "the object hides its own shadow from this view. Measure base to top",
}
_REWORDED = (["off-line"], ["reversed"], ["hidden"])
_HISTORY, _LONGEST_NAME = 500, 200


class Session:
    def __init__(
        self,
        store: Store,
        flags: dict[str, Any],
        measuring: dict[str, Any],
        footprints: Footprints | None,
        clues: Clues | None = None,
    ) -> None:
        self.store, self._flags, self._measuring, self._footprints = (
            store,
            flags,
            measuring,
            footprints,
        )
        remembered = store.remembered("options", dict)
        # A flag outranks what was typed last time, and a new --time does not inherit its zone.
        replaced = {name for name in TYPED if flags.get(name) is not None} | (
            {"tz"} if flags.get("time") else set()
        )
        self._typed = {k: v for k, v in remembered.items() if k in TYPED and k not in replaced}
        self._fields = reference_fields(footprints) if footprints else []
        self._not_found: str | None = None
        self._flag_clues, stamp = clues or None, store.stamp()
        if clues:
            self._open(self._typed, clues)
        else:
            self._resume(stamp.get("find") if stamp.get("scene") == store.scene_name else None)
        self.marks: list[Mark] = []
        self._past: list[list[Mark]] = []
        self._future: list[list[Mark]] = []
        self.save_error: str | None = None
        self.loaded: list[str] = store.remembered("loaded", list)
        """Digests of what --shadow has added, so that the same command resumes and adds nothing."""
        self._first_path, self._old_flags = store.path, store.stamp().get("flags")

    def close(self) -> None:
        self.scene.close()

    @property
    def warnings(self) -> list[str]:
        path, found = self.store.path, self.scene.warnings
        if self._old_flags not in (None, shlex.join(self._flag_words(self._flags))):
            found.append(
                f"{path} was measured with {self._old_flags or 'no flags'}. Its heights are "
                "measured again with today's flags, and replaced at the next change"
            )
        if self._not_found and _needs(self.scene):
            found.append(f"the sun and view of last time were not found again: {self._not_found}")
        if path != self._first_path:
            found.append(f"something else changed {self._first_path}, so picks now go to {path}")
        if (self._typed or self._clues != self._flag_clues) and path.suffix.lower() != ".geojson":
            found.append(
                "only a .geojson remembers what is typed here; next time, give it as flags"
            )
        return found

    def state(self) -> dict[str, Any]:
        scene, results = self.scene, self.measure(self.marks)
        return {
            "name": Path(scene.name).name,
            "size": scene.site.size,
            "facts": scene_facts(scene),
            "warnings": self.warnings,
            "directions": scene.directions(),
            "vertical": scene.view_zenith is not None and scene.view_zenith < 1,
            "needs": _needs(scene),
            "find": self._offer(),
            "typed": {name: self._options.get(name) for name in TYPED} | self._clock(),
            "file": str(self.store.path),
            "save_error": self.save_error,
            "can_undo": bool(self._past),
            "can_redo": bool(self._future),
            "has_outlines": self.outlines is not None,
            "rows": [
                self._row(mark, result) for mark, result in zip(self.marks, results, strict=True)
            ],
        }

    def edit(self, request: dict[str, Any]) -> dict[str, Any]:
        action = request.get("action")
        if action in ("undo", "redo"):
            source, target = (
                (self._past, self._future) if action == "undo" else (self._future, self._past)
            )
            if source:
                target.append(self.marks)
                self.marks = source.pop()
        elif (marks := self._edited(action, request)) != self.marks:
            self._past, self._future, self.marks = [*self._past[-_HISTORY:], self.marks], [], marks
        self.save()
        return self.state()

    def configure(self, request: dict[str, Any]) -> dict[str, Any]:
        typed = {name: request[name] for name in TYPED if request.get(name) not in (None, "")}
        if not all(isinstance(value, str | int | float) for value in typed.values()):
            raise InputError("each setting must be text or a number")
        # A time replaces a date and references; the view may still have to be found.
        return self._reopen(typed, {} if self._clues and "time" in typed else self._clues)

    def find(self, request: dict[str, Any]) -> dict[str, Any]:
        """Take the sun and the view from the footprints."""
        if self._footprints is None:
            raise InputError("there are no footprints. Start again with --footprints")
        return self._reopen(self._typed, clues_in(request))

    def preview(self, request: dict[str, Any]) -> dict[str, Any]:
        """The height that these points would give, and the line on which the second belongs."""
        points = _points(request.get("points"))
        [result] = self.measure([Mark("", points)])
        return {**_figures(result), "guide": self._guide(points)}

    def export(self, suffix: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            shadowkit.write(self.measure(self.marks), path := Path(folder) / f"picks{suffix}")
            return path.read_bytes()

    def save(self) -> None:
        try:
            notes = {
                "options": self._typed,
                "flags": shlex.join(self._flag_words(self._flags)),
                "loaded": self.loaded,
                **({} if self._clues is None else {"find": self._clues}),
            }
            self.store.save(self.measure(self.marks), notes)
            self.save_error = None
        except ShadowkitError as error:
            self.save_error = str(error)
            warn([f"not saved: {error}"])

    def measure(self, marks: list[Mark]) -> Measurements:
        """Picks are kept, with the reason, even while the scene lacks its time or its scale."""
        picks, scene = as_picks(marks), self.scene
        try:
            return scene.measure(picks, **self._measuring)
        except InputError as error:
            lacking = {"time", "place"} & set(_needs(scene))
            reason = "the scene lacks what the form above asks for" if lacking else str(error)
            problems: list[str | None] = [reason] * len(marks)
            return Survey(scene.site, scene.lighting, None, 0).measure(
                replace(picks, problems=problems)
            )

    def _resume(self, remembered: object) -> None:
        """What the page asked for last time must not keep it from opening."""
        if isinstance(remembered, dict) and not self._footprints:
            self._not_found = "that needs --footprints"
        elif isinstance(remembered, dict):
            timed = self._flags.get("time") or self._flags.get("sun_elevation")
            try:
                return self._open(self._typed, {} if timed else clues_in(remembered))
            except ShadowkitError as error:
                self._not_found = str(error)
        return self._open(self._typed, None)

    def _reopen(self, typed: dict[str, Any], clues: Clues | None) -> dict[str, Any]:
        old = self.scene
        self._open(typed, clues)
        old.close()
        self._typed, self._not_found = typed, None
        self.save()
        return self.state()

    def _open(self, typed: dict[str, Any], clues: Clues | None) -> None:
        options = self._flags | typed
        scene = opened = shadowkit.open(self.store.scene_path, **options)
        if not clues and not _needs(opened):
            clues = None
        if clues is not None and self._footprints:
            try:
                scene = shadowkit.settle_scene(opened, self._footprints, **clues)
            except BaseException:
                opened.close()
                raise
        placed = self._footprints and scene.site.camera and scene.center
        self.outlines = Outlines(scene, self._footprints) if placed and self._footprints else None
        self.scene, self._options = scene, options
        self._clues, self._found = clues, as_flags(opened, scene)

    def _offer(self) -> dict[str, Any] | None:
        """The form that finds the sun and view, where they lack or were found that way."""
        needs = _needs(self.scene)
        if self.outlines is None or (self._clues is None and not needs):
            return None
        day = self.scene.metadata.date
        return {
            "sun": "time" in needs or bool(self._clues),
            "fields": self._fields,
            "typed": self._clues or ({"date": str(day)} if day and "time" in needs else {}),
        }

    def _edited(self, action: object, request: dict[str, Any]) -> list[Mark]:
        if action == "add":
            return [*self.marks, self._new(_points(request.get("points")))]
        mark = next((mark for mark in self.marks if mark.key == request.get("key")), None)
        if mark is None:
            raise InputError("that measurement is gone. Reload the page")
        if action == "move":
            changed = [replace(mark, points=_points(request.get("points")))]
        elif action == "rename":
            name = str(request.get("name")).strip()[:_LONGEST_NAME] or mark.id
            changed = [
                replace(
                    mark, id=free_id(name, [other for other in self.marks if other is not mark])
                )
            ]
        elif action == "delete":
            changed = []
        else:
            raise InputError(f"{action!r:.40} is not an action")
        return [new for old in self.marks for new in (changed if old is mark else [old])]

    def _new(self, points: dict[str, list[float]]) -> Mark:
        taken = {str(mark.id) for mark in self.marks}
        building = self.outlines.at(next(iter(points.values()))) if self.outlines else None
        if building is not None and str(building) not in taken:
            return Mark(building, points, {"footprint": building})
        name = next(
            str(n) for n in range(len(taken) + 1, 2 * len(taken) + 2) if str(n) not in taken
        )
        return Mark(name, points, {} if building is None else {"footprint": building})

    def _guide(self, points: dict[str, list[float]]) -> list[float] | None:
        """Pixels from the first point to the second, for each metre of height."""
        site, (first, *_, last) = self.scene.site, points
        if site.camera is None:
            return None
        level = np.array(site.center_level_m)
        lon, lat = site.camera.to_ground(np.array(points[first]), level)
        sun = self.scene.lighting.at(lon, lat, level)
        rates = {
            "base": np.zeros(2),
            "top": lean_per_metre(*site.lean_at(lon, lat, level)[:2]),
            "tip": shadow_per_metre(
                sun.azimuth, sun.apparent_elevation if sun.apparent_elevation > 0 else np.nan
            ),
        }
        step = to_pixels(site.camera.ground_axes(lon, lat, level), rates[last] - rates[first])
        return list(step.tolist()) if np.isfinite(step).all() and step.any() else None

    def _row(self, mark: Mark, result: shadowkit.Measurement) -> dict[str, Any]:
        own = {
            "key": mark.key,
            "id": mark.id,
            "points": mark.points,
            "command": self._command(mark),
        }
        return own | _figures(result)

    def _command(self, mark: Mark) -> str:
        path = self.store.scene_path
        words = ["shadowkit", "height", f"./{path}" if path.startswith("-") else path]
        line, start = ",".join(repr(value) for point in mark.points.values() for value in point), ""
        if len(mark.points) == 3:
            start = f"printf 'base_x,base_y,top_x,top_y,tip_x,tip_y\\n{line}\\n' | "
            words += ["--shadow", "-"]
        elif not mark.points:
            words += ["--shadow", f"{mark.length_m}m"]
        else:
            words += ["--shadow" if "tip" in mark.points else "--lean", line]
            words += [] if "base" in mark.points else ["--from", "top"]
        return start + shlex.join(words + self._flag_words(self._options | self._found))

    def _flag_words(self, options: dict[str, Any]) -> list[str]:
        return [
            word
            for name, value in sorted((options | self._measuring).items())
            if value is not None and value != _DEFAULTS.get(name)
            for word in (_FLAG_NAMES.get(name, flag(name)), str(value))
        ]

    def _clock(self) -> dict[str, str]:
        """A camera's own time, offered in the form until it has a zone."""
        clock = self.scene.metadata.clock
        return {"time": str(clock)} if clock and self.scene.time is None else {}


def _needs(scene: Scene) -> list[str]:
    lacking = {
        "time": not (scene.lighting.is_known or scene.metadata.radar or scene.metadata.body),
        "place": scene.site.camera is None
        or (scene.center is None and scene.lighting.elevation is None),
        "view": scene.view_zenith is None or (scene.view_azimuth is None and scene.view_zenith > 2),
    }
    return [name for name, lacks in lacking.items() if lacks]


def _points(given: Any) -> dict[str, list[float]]:
    if not isinstance(given, dict) or len(given) < 2 or not given.keys() <= set(ROLES):
        raise InputError("a measurement needs two of base, top and tip")
    if not all(isinstance(point, list) and len(point) == 2 for point in given.values()):
        raise InputError("a point is a column and a row")
    return {r: [round(number(v, r, -1e9, 1e9), 4) for v in given[r]] for r in ROLES if r in given}


def _figures(result: shadowkit.Measurement) -> dict[str, Any]:
    return {
        "height_m": result.height_m,
        "sigma_m": result.sigma_m,
        "method": result.method,
        "notes": [] if result.reason else [_WORDS[word] for word in result.flags],
        "reason": _WORDS[result.flags[-1]]
        if result.reason and result.flags[-1:] in _REWORDED
        else result.reason,
    }
