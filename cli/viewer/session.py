"""One viewing session: the scene, the picks and the buildings, as the page shows them."""

import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import shadowkit
from shadowkit import Buildings, Footprints, InputError, Measurements, Scene, ShadowkitError
from shadowkit.core import Table
from shadowkit.layers import ABSENT, Sources
from shadowkit.scene import Survey

from ..report import ground_fact, scene_facts, warn
from .accepted import is_correction, with_doubts
from .commands import command, flags_to_save, other_flags
from .conditions import differences
from .finding import Clues
from .fits import Fits, stores_beside
from .history import History
from .lines import base_of, guide, length_for, line_for
from .marks import GUESS, Mark, Points, as_picks, free_id, guess_in, points_in
from .outlines import Outlines
from .review import final_layer, next_to_review, verdict_of
from .roofs import FLAG as ON_BUILDING
from .roofs import Roofs, with_roofs
from .saved_fits import Records
from .setting import Setting
from .store import Store
from .wording import Wording, exact_id, settings_in


class Session:
    def __init__(
        self,
        store: Store,
        flags: dict[str, Any],
        measuring: dict[str, Any],
        footprints: Footprints | None,
        clues: Clues | None = None,
        resume: bool = True,
        sources: Sources | None = None,
        footprint_paths: tuple[str, ...] = (),
    ) -> None:
        self._sources, self._footprint_paths = sources, footprint_paths
        self.store, self.measuring, self._footprints = store, measuring, footprints
        self.lock = threading.Lock()
        """Held by whoever uses the scene or changes anything."""
        self.setting, self.history = Setting(store, flags, measuring, footprints, clues), History()
        self.save_error: str | None = None
        self.loaded: list[str] = store.remembered("loaded", list) if resume else []
        """Digests of what --shadow has added, so that the same command resumes and adds nothing."""
        self._first_path, self._has_lost_fits = store.path, False
        self._other_flags = other_flags(flags | measuring, store) if resume else None
        self.outlines: Outlines | None = None
        self.fits: Fits | None = None
        self._roofs: Roofs | None = None
        self._take_scene(resume)
        if resume:
            self.history.marks = store.load(self.scene)

    def close(self) -> None:
        self.scene.close()

    @property
    def scene(self) -> Scene:
        return self.setting.scene

    def warnings(self, on_page: bool = False) -> list[str]:
        found = [*self.scene.warnings, *self._of_picks(on_page), *self._of_buildings(on_page)]
        return [self.words(text) for text in found] if on_page else found

    def state(self) -> dict[str, Any]:
        marks, results = self.history.marks, self.heights()
        scene = self.scene.as_measured(results)
        is_unknown = scene.view_zenith is None or scene.site.tops_only
        return {
            "name": Path(scene.name).name,
            "size": scene.site.size,
            "facts": self._facts(),
            "warnings": self.warnings(),
            "notices": self.warnings(on_page=True),
            "directions": scene.directions(),
            "vertical": (scene.view_zenith or 0) < 1 and not is_unknown,
            "needs": self.setting.needs(),
            "steps": self.setting.steps(),
            "groups": self.setting.groups(),
            "frame_lacks": scene.site.frame_lacks,
            "find": self.setting.offer() if self.outlines else None,
            "typed": self.setting.form(),
            "file": str(self.store.path),
            **self._saving(self.store, self.save_error),
            "fits": self._kept(),
            "can_undo": bool(self.history.past),
            "can_redo": bool(self.history.future),
            "has_outlines": self.outlines is not None,
            "rows": [self._row(*pair) for pair in zip(marks, results, strict=True)],
        }

    def edit(self, request: dict[str, Any]) -> dict[str, Any]:
        if request.get("action") == "add":
            self.history.add(self._new_mark(request))
        elif request.get("action") in ("absent", "accept"):
            self.history.add(self._verdict(request))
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
        # In a drone frame, all picks together decide whether its heading is turned.
        others = self.history.marks if self.scene.site.frame else []
        results = self.measure([*others, Mark("", points)])
        line = guide(self.scene.as_measured(results), points)
        return {**self.words.figures(results[-1]), "guide": line}

    def estimate(self, request: dict[str, Any]) -> dict[str, Any]:
        """The pick that would give a building its estimate; no points if none is on the image."""
        outlines = self._require_outlines()
        foot, height_m = outlines.estimate(outlines.row(request.get("building")))
        self.scene.require_sun()
        points = {"points": line_for(self.scene, foot, height_m, self._on_ground)}
        if not points["points"]:
            return points | {"height_m": height_m}
        [result] = self._on_ground([Mark("", points["points"])])
        return points | self.words.figures(result) | {"guide": guide(self.scene, points["points"])}

    def next_building(self, request: dict[str, Any]) -> dict[str, Any]:
        """The one to review after this one, or before it; nothing if all are settled."""
        outlines, rows = self._require_outlines(), self.state()["rows"]
        settled = {row["building"] for row in rows if row["verdict"]}
        row, left = next_to_review(outlines.least_sure_first(), settled, request)
        return {} if row is None else outlines.describe(row, self.words) | {"left": left}

    def layer(self) -> Buildings:
        """Every footprint with its final height."""
        records = self.fits.records if self.fits else {}
        footprints = self._require_outlines().footprints
        return final_layer(footprints, records, self._sources, self.heights())

    def _require_outlines(self) -> Outlines:
        if self.outlines is None:
            raise InputError("there are no footprints on this image")
        return self.outlines

    def keep(self, records: Records) -> None:
        """Show and save the results of a run of ``buildings``."""
        assert self.fits is not None and self.outlines is not None
        self.fits.add(records)
        self.outlines.update(records)
        self._take_roofs()

    def export(self, table: Table, suffix: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            shadowkit.write(table, path := Path(folder) / f"export{suffix}")
            return path.read_bytes()

    def save(self) -> None:
        clues = self.setting.clues
        flags = flags_to_save(self.setting.flags | self.measuring, self.store)
        notes = {"options": self.setting.typed, "flags": flags, "loaded": self.loaded}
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
        results, outlines = self._on_ground(marks), self.outlines
        if not (self._roofs and outlines and np.isfinite(results.height_m).any()):
            return results

        def applies(row: int) -> bool:
            """An estimate is drawn on the ground. A tip on its own outline shows a map's error."""
            mark = marks[row]
            if {"footprint", GUESS} <= {k for k, v in mark.properties.items() if v is not None}:
                return False
            own = self._building(mark.points, None)
            return own is None or own != outlines.at(mark.points["tip"], None)

        footprints = self._roofs.footprints
        roofed = self.scene.measure(as_picks(marks), **self.measuring, footprints=footprints)
        return with_roofs(results, with_doubts(roofed), applies)

    def _on_ground(self, marks: list[Mark]) -> Measurements:
        """Picks are kept, with the reason, even while the scene lacks its time or its scale."""
        picks, scene = as_picks(marks), self.scene
        try:
            return with_doubts(scene.measure(picks, **self.measuring))
        except InputError as error:
            problems: list[str | None] = [one or self.why_not(error) for one in picks.problems]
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
        self._has_lost_fits |= bool(old and old.save_error and old is not self.fits)
        self.save()
        return self.state()

    def _take_scene(self, resume: bool) -> None:
        scene, footprints, options = self.scene, self._footprints, self.setting.recipe.options
        paths = [self.store.scene_path, *scene.files(), self.store.path, options.get("metadata")]
        self.words = Wording([*paths, *(options.get("dem") or ()), footprints and footprints.name])
        if not (footprints and scene.site.camera and scene.center) or scene.site.frame:
            self.outlines = self.fits = None
            return
        if self.fits is None or differences(self.fits.conditions, self.setting.conditions):
            self.fits = Fits(self.store, self.setting, footprints, resume)
        self.outlines = Outlines(scene, footprints)
        self.outlines.update(self.fits.records)
        self._take_roofs()

    def _take_roofs(self) -> None:
        """Those measured on the page, as they are saved; or else the footprints' own heights."""
        assert self.fits is not None and self._footprints is not None
        self._roofs = Roofs(self._footprints, self._footprint_paths)
        if self.fits.records and not self.fits.save_error:
            path = str(self.fits.store.path)
            self._roofs = Roofs(shadowkit.read_footprints(path), (path,))

    def _new_mark(self, request: dict[str, Any]) -> Mark:
        """``was`` is the estimate that the points were dragged from, if they were."""
        points, notes = points_in(request.get("points")), dict[str, Any](guess_in(request))
        if is_correction(points_in(request.get("was", points)), points):
            notes = {}
        outlines, row = self.outlines, self._building(points, request.get("building"))
        if outlines and row is not None:
            is_its_estimate = notes and request.get("building") is not None
            notes = outlines.link_to(row) | notes | (outlines.doubt(row) if is_its_estimate else {})
        reserved = outlines.rows_by_id.keys() if outlines else set[str]()
        return Mark(free_id(notes.get("footprint"), self.history.marks, reserved), points, notes)

    def _verdict(self, request: dict[str, Any]) -> Mark:
        """That a building is absent, or that its estimate stands."""
        outlines = self._require_outlines()
        notes: dict[str, Any] = outlines.link_to(row := outlines.row(request.get("building")))
        name = free_id(notes["footprint"], self.history.marks)
        if request["action"] == ABSENT:
            return Mark(name, {}, notes | {ABSENT: True})
        notes |= guess_in(request) | outlines.doubt(row)
        if points := self.estimate(request)["points"]:
            return Mark(name, points, notes)
        return Mark(name, {}, notes, length_for(outlines.estimate(row)[1], self._on_ground))

    def _building(self, points: Points, named: object) -> int | None:
        if self.outlines is None:
            return None
        if named is not None:
            return self.outlines.row(named)
        [result] = self._on_ground([Mark("", points)])
        base = base_of(self.scene, points, result.height_m)
        return self.outlines.at(next(iter(points.values())), base)

    def _of_picks(self, on_page: bool) -> Iterator[str]:
        path, setting = self.store.path, self.setting
        if (old := self._other_flags) is not None:
            then = f"other settings ({settings_in(old) or 'none'})" if on_page else old
            yield (
                f"{path} was measured with {then or 'no flags'}. Its heights are "
                "measured again with today's, and replaced at the next change"
            )
        if setting.not_found and setting.needs():
            yield f"the sun and view of last time were not found again: {setting.not_found}"
        for orphan in self.store.orphans:
            yield (
                f"{orphan} holds the picks of an image of this name that has been moved. "
                "If this is that image, start again with that file as the output"
            )
        if path != self._first_path:
            yield f"something else changed {self._first_path}, so picks now go to {path}"

    def _of_buildings(self, on_page: bool) -> Iterator[str]:
        yield from self._footprints.warnings if self._footprints else ()
        yield from self._sources.warnings if self._sources else ()
        if self._footprints and self.scene.site.frame:
            yield "footprints cannot be laid on a raw frame. Use the orthomosaic"
        if self._has_lost_fits:
            yield "the buildings measured with the old settings were not saved"
        if self.outlines and self.fits:
            yield from (*self.outlines.warnings, *self.fits.notices)
        elif on_page and (names := [store.path.name for store in stores_beside(self.store)]):
            lack = "the image's place" if self._footprints else "footprints"
            yield f"the buildings saved in {', '.join(names)} are not shown without {lack}"

    def _facts(self) -> dict[str, str]:
        facts = scene_facts(self.scene)
        facts |= {name: facts.pop(name, "unknown") for name in ("Sun", "View")}
        facts["Ground"] = ground_fact(self.scene, self.measuring.get("slope"))
        return {name: self.words(text) for name, text in facts.items()}

    def _saving(self, store: Store, error: str | None) -> dict[str, Any]:
        return {"file_name": store.path.name, "save_error": error and self.words(error)}

    def _kept(self) -> dict[str, Any] | None:
        if not (self.fits and self.fits.records):
            return None
        saving = self._saving(self.fits.store, self.fits.save_error)
        return {"count": len(self.fits.records), **saving}

    def _row(self, mark: Mark, result: shadowkit.Measurement) -> dict[str, Any]:
        footprint, place = mark.properties.get("footprint"), (result.lon, result.lat)
        flags = self.setting.as_flags | self.measuring
        if self._roofs and ON_BUILDING in result.flags:
            flags["footprints"] = self._roofs.paths
        return {
            "key": mark.key,
            "id": exact_id(mark.id),
            "points": mark.points,
            "footprint": footprint and exact_id(footprint),
            "building": self.outlines and self.outlines.linked_to(mark, place),
            "verdict": verdict_of(mark, result),
            "command": command(mark, self.store.scene_path, flags),
            **self.words.figures(result),
        }
