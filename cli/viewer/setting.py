"""The scene of a session, as the flags, the page's form and the footprints settle it."""

from dataclasses import dataclass
from typing import Any

import shadowkit
from shadowkit import Footprints, InputError, Scene, ShadowkitError
from shadowkit.scene import Lighting, View

from .conditions import conditions_of
from .fields import fields_in
from .finding import Clues, as_flags, clues_in, reference_fields
from .store import Store

TYPED = ("time", "tz", "view_azimuth", "view_zenith", "lon", "lat", "pixel_size", "north")


@dataclass(frozen=True)
class Recipe:
    """How another process opens the same scene."""

    path: str
    options: dict[str, Any]
    found: tuple[Lighting, View] | None
    """What the footprints showed, with its errors, which flags could not carry."""

    def open(self) -> Scene:
        scene = shadowkit.open(self.path, **self.options)
        if self.found:
            scene.lighting, scene.site.view = self.found
        return scene


class Setting:
    def __init__(
        self,
        store: Store,
        flags: dict[str, Any],
        footprints: Footprints | None,
        clues: Clues | None,
    ) -> None:
        self._path, self.flags, self._footprints = store.scene_path, flags, footprints
        # A flag outranks what was typed last time, and a new --time does not inherit its zone.
        replaced = {name for name in TYPED if flags.get(name) is not None} | (
            {"tz"} if flags.get("time") else set()
        )
        remembered = store.remembered("options", dict)
        self.typed = {k: v for k, v in remembered.items() if k in TYPED and k not in replaced}
        self._fields = reference_fields(footprints) if footprints else []
        self.not_found: str | None = None
        if clues:
            self._open(self.typed, clues)
        else:
            self._resume(store.stamp().get("find") if store.is_of_scene() else None)

    def configure(self, request: dict[str, Any]) -> None:
        typed = fields_in(request, TYPED)
        # A time replaces a date and references; the view may still have to be found.
        self._reopen(typed, {} if self.clues and "time" in typed else self.clues)

    def find(self, request: dict[str, Any]) -> None:
        """Take the sun and the view from the footprints."""
        if self._footprints is None:
            raise InputError("there are no footprints. Start again with --footprints")
        self._reopen(self.typed, clues_in(request))

    def needs(self) -> list[str]:
        return _needs(self.scene)

    def form(self) -> dict[str, Any]:
        """What the page's fields hold. A camera's own time is offered until it has a zone."""
        options, clock = self.flags | self.typed, self.scene.metadata.clock
        offered = {"time": str(clock)} if clock and self.scene.time is None else {}
        return {name: options.get(name) for name in TYPED} | offered

    def offer(self) -> dict[str, Any] | None:
        """The form that finds the sun and view, where they lack or were found that way."""
        needs, day = self.needs(), self.scene.metadata.date
        if self.clues is None and not needs:
            return None
        return {
            "sun": "time" in needs or bool(self.clues),
            "fields": self._fields,
            "typed": self.clues or ({"date": str(day)} if day and "time" in needs else {}),
        }

    def _resume(self, remembered: object) -> None:
        """What the page asked for last time must not keep it from opening."""
        if isinstance(remembered, dict) and not self._footprints:
            self.not_found = "that needs --footprints"
        elif isinstance(remembered, dict):
            timed = self.flags.get("time") or self.flags.get("sun_elevation")
            try:
                return self._open(self.typed, {} if timed else clues_in(remembered))
            except ShadowkitError as error:
                self.not_found = str(error)
        return self._open(self.typed, None)

    def _reopen(self, typed: dict[str, Any], clues: Clues | None) -> None:
        old = self.scene
        self._open(typed, clues)
        old.close()
        self.typed, self.not_found = typed, None

    def _open(self, typed: dict[str, Any], clues: Clues | None) -> None:
        options = self.flags | typed
        scene = opened = shadowkit.open(self._path, **options)
        if not clues and not _needs(opened):
            clues = None
        if clues is not None and self._footprints:
            try:
                scene = shadowkit.settle_scene(opened, self._footprints, **clues)
            except BaseException:
                opened.close()
                raise
        self.scene: Scene = scene
        self.clues: Clues | None = clues
        found = None if scene is opened else (scene.lighting, scene.site.view)
        self.recipe = Recipe(self._path, options, found)
        self.as_flags = options | as_flags(opened, scene)
        """The nearest that the options of ``height`` come to this scene."""
        self.conditions = conditions_of(opened, clues)


def _needs(scene: Scene) -> list[str]:
    lacking = {
        "time": not (scene.lighting.is_known or scene.metadata.radar or scene.metadata.body),
        "place": scene.site.camera is None
        or (scene.center is None and scene.lighting.elevation is None),
        "view": scene.view_zenith is None or (scene.view_azimuth is None and scene.view_zenith > 2),
    }
    return [name for name, lacks in lacking.items() if lacks]
