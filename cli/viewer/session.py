"""One viewing session: the scene, the picks and the buildings, as the page shows them."""

import shlex
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import shadowkit
from shadowkit import Footprints, InputError, Measurements, Scene, ShadowkitError
from shadowkit.core import Id, Table, number
from shadowkit.mensuration import as_number
from shadowkit.scene import Survey

from ..report import scene_facts, warn
from .commands import command, flag_words
from .finding import Clues
from .fits import Fits, Records
from .history import GUESS, History
from .lines import base_of, guide, line_for
from .marks import Mark, Points, Store, as_picks, points_in
from .outlines import Outlines
from .setting import Setting
from .wording import Wording, settings_in


class Session:
    def __init__(
        self,
        store: Store,
        flags: dict[str, Any],
        measuring: dict[str, Any],
        footprints: Footprints | None,
        clues: Clues | None = None,
        resume: bool = True,
    ) -> None:
        self.store, self.measuring, self._footprints = store, measuring, footprints
        self.lock = threading.Lock()
        """Held by whoever uses the scene or changes anything."""
        self.setting, self.history = Setting(store, flags, footprints, clues), History()
        self.save_error: str | None = None
        self.loaded: list[str] = store.remembered("loaded", list) if resume else []
        """Digests of what --shadow has added, so that the same command resumes and adds nothing."""
        self._first_path, self._old_flags = store.path, store.stamp().get("flags")
        self._set_aside: Fits | None = None
        self.outlines: Outlines | None = None
        self.fits: Fits | None = None
        self._take_scene(resume)
        if resume:
            self.history.marks = store.load(self.scene)

    def close(self) -> None:
        self.scene.close()

    @property
    def scene(self) -> Scene:
        return self.setting.scene

    def warnings(self, on_page: bool = False) -> list[str]:
        path, found, setting = self.store.path, self.scene.warnings, self.setting
        if (old := self._old_flags) not in (None, self._flags()):
            then = f"other settings ({settings_in(str(old)) or 'none'})" if on_page else old
            found.append(
                f"{path} was measured with {then or 'no flags'}. Its heights are "
                "measured again with today's, and replaced at the next change"
            )
        if setting.not_found and setting.needs():
            found.append(f"the sun and view of last time were not found again: {setting.not_found}")
        if path != self._first_path:
            found.append(f"something else changed {self._first_path}, so picks now go to {path}")
        if setting.is_from_page and path.suffix.lower() != ".geojson":
            found.append("only a .geojson remembers what is typed here; next time, give it again")
        if aside := self._set_aside:
            fate = "were not saved" if aside.save_error else f"stay in {aside.store.path}"
            found.append(f"the buildings measured with the old settings {fate}")
        return [self.words(text) for text in found] if on_page else found

    def state(self) -> dict[str, Any]:
        scene, marks = self.scene, self.history.marks
        return {
            "name": Path(scene.name).name,
            "size": scene.site.size,
            "facts": {name: self.words(text) for name, text in scene_facts(scene).items()},
            "warnings": self.warnings(),
            "notices": self.warnings(on_page=True),
            "directions": scene.directions(),
            "vertical": scene.view_zenith is not None and scene.view_zenith < 1,
            "needs": self.setting.needs(),
            "find": self.setting.offer() if self.outlines else None,
            "typed": self.setting.form(),
            "file": str(self.store.path),
            **self._saving(self.store, self.save_error),
            "fits": self._kept(),
            "can_undo": bool(self.history.past),
            "can_redo": bool(self.history.future),
            "has_outlines": self.outlines is not None,
            "rows": [self._row(*pair) for pair in zip(marks, self.measure(marks), strict=True)],
        }

    def edit(self, request: dict[str, Any]) -> dict[str, Any]:
        if request.get("action") == "add":
            points = points_in(request.get("points"))
            building, guess = self._building(points, request.get("building")), request.get("guess")
            self.history.add(
                points, building, None if guess is None else number(guess, GUESS, 0, 1)
            )
        else:
            self.history.edit(request)
        self.save()
        return self.state()

    def configure(self, request: dict[str, Any]) -> dict[str, Any]:
        return self._resettle(self.setting.configure, request)

    def find(self, request: dict[str, Any]) -> dict[str, Any]:
        return self._resettle(self.setting.find, request)

    def preview(self, request: dict[str, Any]) -> dict[str, Any]:
        """The height that these points would give, and the line on which the second belongs."""
        points = points_in(request.get("points"))
        [result] = self.measure([Mark("", points)])
        return {**self.words.figures(result), "guide": guide(self.scene, points)}

    def estimate(self, request: dict[str, Any]) -> dict[str, Any]:
        """The pick that would give a refused building its estimate."""
        if self.outlines is None:
            raise InputError("there are no footprints on this image")
        foot, height_m = self.outlines.estimate(self.outlines.row(request.get("building")))
        self.scene.require_sun()
        points = {"points": line_for(self.scene, foot, height_m, self.measure)}
        return points | self.preview(points)

    def keep(self, records: Records) -> None:
        """Show and save the results of a run of ``buildings``."""
        assert self.fits is not None and self.outlines is not None
        self.fits.add(records)
        self.outlines.update(records)

    def export(self, table: Table, suffix: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            shadowkit.write(table, path := Path(folder) / f"export{suffix}")
            return path.read_bytes()

    def save(self) -> None:
        clues = self.setting.clues
        notes = {"options": self.setting.typed, "flags": self._flags(), "loaded": self.loaded}
        try:
            self.store.save(self.heights(), notes | ({} if clues is None else {"find": clues}))
            self.save_error = None
        except ShadowkitError as error:
            self.save_error = str(error)
            warn([f"not saved: {error}"])

    def save_again(self) -> str | None:
        """Retry what could not be saved, and say why it still cannot."""
        if self.save_error:
            self.save()
        if self.fits and self.fits.save_error:
            self.fits.save()
        return self.save_error or (self.fits.save_error if self.fits else None)

    def heights(self) -> Measurements:
        return self.measure(self.history.marks)

    def measure(self, marks: list[Mark]) -> Measurements:
        """Picks are kept, with the reason, even while the scene lacks its time or its scale."""
        picks, scene = as_picks(marks), self.scene
        try:
            return scene.measure(picks, **self.measuring)
        except InputError as error:
            problems: list[str | None] = [self.why_not(error)] * len(marks)
            return Survey(scene.site, scene.lighting, None, 0).measure(
                replace(picks, problems=problems)
            )

    def why_not(self, error: ShadowkitError) -> str:
        lacking = {"time", "place"} & set(self.setting.needs())
        return "the scene lacks what the form above asks for" if lacking else str(error)

    def _resettle(
        self, change: Callable[[dict[str, Any]], None], request: dict[str, Any]
    ) -> dict[str, Any]:
        old = self.fits
        change(request)
        self._take_scene(resume=True)
        if old and old.records and old is not self.fits:
            self._set_aside = old
        self.save()
        return self.state()

    def _take_scene(self, resume: bool) -> None:
        scene, footprints, options = self.scene, self._footprints, self.setting.recipe.options
        paths = [self.store.scene_path, *scene.files(), self.store.path, options.get("metadata")]
        self.words = Wording([*paths, options.get("dem"), footprints and footprints.name])
        if not (footprints and scene.site.camera and scene.center):
            self.outlines = self.fits = None
            return
        settings = shlex.join(flag_words(options))
        if self.fits is None or self.fits.settings != settings:
            self.fits = Fits(self.store, footprints, settings, resume)
        self.outlines = Outlines(scene, footprints)
        self.outlines.update(self.fits.records)

    def _building(self, points: Points, named: object) -> Id | None:
        if self.outlines is None:
            return None
        if named is None:
            [result] = self.measure([Mark("", points)])
            base = base_of(self.scene, points, result.height_m)
            return self.outlines.at(next(iter(points.values())), base)
        return self.outlines.footprints.ids[self.outlines.row(named)]

    def _flags(self) -> str:
        return shlex.join(flag_words(self.setting.flags | self.measuring))

    def _saving(self, store: Store, error: str | None) -> dict[str, Any]:
        return {"file_name": store.path.name, "save_error": error and self.words(error)}

    def _kept(self) -> dict[str, Any] | None:
        if not (self.fits and self.fits.records):
            return None
        saving = self._saving(self.fits.store, self.fits.save_error)
        return {"count": len(self.fits.records), **saving}

    def _row(self, mark: Mark, result: shadowkit.Measurement) -> dict[str, Any]:
        options = self.setting.recipe.options | self.measuring
        figures = self.words.figures(result)
        if (guess := as_number(mark.properties.get(GUESS))) >= 0:
            figures["notes"].append(f"accepted at confidence {guess:.0%}; sigma leaves that out")
        return {
            "key": mark.key,
            "id": mark.id,
            "points": mark.points,
            "footprint": mark.properties.get("footprint"),
            "command": command(mark, self.store.scene_path, options),
            **figures,
        }
