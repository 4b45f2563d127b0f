"""The scene of a session, as the flags, the page's form and the footprints settle it."""

from dataclasses import dataclass, replace
from typing import Any

import shadowkit
from shadowkit import Footprints, InputError, Scene, ShadowkitError
from shadowkit.scene import Lighting, View

from . import known_shadow
from .conditions import conditions_of
from .fields import fields_in
from .finding import Clues, as_flags, clues_in, reference_fields
from .known_shadow import KnownShadow
from .store import Store

_OPTIONS = (
    "time", "tz", "view_azimuth", "view_zenith", "lon", "lat", "pixel_size", "north",
    "flying_height", "focal_length", "heading", "pitch",
)  # fmt: skip
_BAR = ("scale_line", "scale_length")
TYPED = (*_OPTIONS, *_BAR, *known_shadow.FIELDS)
# A flag outranks what was typed last time: its own field, and these.
_OUTRANKED = {
    "time": ("tz", *known_shadow.FIELDS),
    "sun_elevation": known_shadow.FIELDS,
    "pixel_size": _BAR,
    "scale": ("pixel_size", *_BAR),
}


@dataclass(frozen=True)
class Recipe:
    """How another process opens the same scene."""

    path: str
    options: dict[str, Any]
    found: tuple[Lighting, View] | None
    """What the footprints showed, with its errors, which flags could not carry."""
    shadow: KnownShadow | None
    measuring: dict[str, Any]

    def open(self) -> Scene:
        scene = shadowkit.open(self.path, **self.options)
        try:
            scene = self.shadow.light(scene, self.measuring) if self.shadow else scene
        except BaseException:
            scene.close()
            raise
        if self.found:
            scene.lighting, scene.site.view = self.found
        return scene


class Setting:
    def __init__(
        self,
        store: Store,
        flags: dict[str, Any],
        measuring: dict[str, Any],
        footprints: Footprints | None,
        clues: Clues | None,
    ) -> None:
        self._path, self.flags, self._footprints = store.scene_path, flags, footprints
        self._measuring = measuring
        given = [name for name, value in flags.items() if value is not None]
        replaced = {*given, *(field for name in given for field in _OUTRANKED.get(name, ()))}
        replaced |= set(known_shadow.FIELDS) if clues else set()
        remembered = store.remembered("options", dict)
        self.typed = {k: v for k, v in remembered.items() if k in TYPED and k not in replaced}
        self._fields = reference_fields(footprints) if footprints else []
        self.not_found: str | None = None
        if clues:
            self._open(self.typed, clues)
        else:
            self._resume(store.stamp().get("find") if store.is_of_scene() else None)

    def configure(self, request: dict[str, Any]) -> None:
        typed = fields_in(request, (*TYPED, "place"))
        # A time replaces a date and references; the view may still have to be found.
        is_timed = "time" in typed or KnownShadow.of(typed)
        self._reopen(typed, {} if self.clues and is_timed else self.clues)

    def find(self, request: dict[str, Any]) -> None:
        """Take the sun and the view from the footprints."""
        if self._footprints is None:
            raise InputError("there are no footprints. Start again with --footprints")
        clues = clues_in(request)
        self._reopen(_without_shadow(self.typed) if clues else self.typed, clues)

    def needs(self) -> list[str]:
        return _needs(self.scene)

    def steps(self) -> list[str]:
        """What a picture or a drone frame still lacks, in the order to ask for it."""
        scene, site, needs = self.scene, self.scene.site, self.needs()
        is_frame = "frame" in self.groups()
        lacking = {
            "frame": is_frame and site.camera is None,
            "place": "place" in needs and scene.center is None,
            "scale": not is_frame and site.camera is None,
            "north": not is_frame and "time" in needs and scene.options.north is None,
            "time": "time" in needs,
        }
        return [name for name, lacks in lacking.items() if lacks and "place" in self.groups()]

    def groups(self) -> list[str]:
        """The groups of fields that suit this kind of image."""
        site = self.scene.site
        if site.frame:
            return ["frame", "place", "time"]
        by_hand = ["place", "scale", "north"] * site.is_plain_picture
        return [*["frame"] * bool(site.unfinished and not site.camera), *by_hand, "time", "view"]

    def form(self) -> dict[str, Any]:
        """What the page's fields hold. A camera's own time is offered until it has a zone."""
        options, clock = self.flags | self.typed, self.scene.metadata.clock
        offered = {"time": str(clock)} if clock and self.scene.time is None else {}
        place = None if options.get("lat") is None else f"{options['lat']}, {options['lon']}"
        if "scale_line" in options:
            options["pixel_size"] = None
        return {name: options.get(name) for name in TYPED} | {"place": place} | offered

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
        try:
            return self._open(self.typed, None)
        except ShadowkitError as error:
            self.typed, self.not_found = _without_shadow(self.typed), str(error)
            return self._open(self.typed, None)

    def _reopen(self, typed: dict[str, Any], clues: Clues | None) -> None:
        old = self.scene
        self._open(typed, clues)
        old.close()
        self.typed, self.not_found = typed, None

    def _open(self, typed: dict[str, Any], clues: Clues | None) -> None:
        shadow = KnownShadow.of(typed)
        options = self.flags | _options_in(typed)
        recipe = Recipe(self._path, options, None, shadow, self._measuring)
        scene = opened = recipe.open()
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
        self.recipe = replace(recipe, found=found)
        of_shadow = shadow.as_flags(opened) if shadow else {}
        self.as_flags = options | of_shadow | as_flags(opened, scene)
        """The nearest that the options of ``height`` come to this scene."""
        self.conditions = conditions_of(opened, clues)


def _options_in(typed: dict[str, Any]) -> dict[str, Any]:
    """Keywords of ``open``. A scale that is typed replaces a flag's, of either kind."""
    options = {name: typed[name] for name in _OPTIONS if name in typed}
    line, length = map(typed.get, _BAR)
    if bool(line) != bool(length):
        raise InputError("mark the two ends of the scale bar, and enter its length")
    if line:
        return options | {"scale": f"{line}={length}", "pixel_size": None}
    return options | ({"scale": None} if "pixel_size" in options else {})


def _without_shadow(typed: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in typed.items() if name not in known_shadow.FIELDS}


def _needs(scene: Scene) -> list[str]:
    lacking = {
        "time": not (scene.lighting.is_known or scene.metadata.radar or scene.metadata.body),
        "place": scene.site.camera is None
        or (scene.center is None and scene.lighting.elevation is None),
        "view": scene.view_zenith is None or (scene.view_azimuth is None and scene.view_zenith > 2),
    }
    return [name for name, lacks in lacking.items() if lacks]
