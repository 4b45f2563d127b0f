"""Help with a click: snapping it, and proposing its shadow's tip."""

import threading
from contextlib import suppress
from functools import partial
from typing import Any

from shadowkit import InputError, Measurement, Picks, Scene, ShadowkitError

from .marks import Mark, Points, as_picks, as_points, point_in, points_in
from .session import Session
from .setting import Recipe
from .worker import Report, Worker

_opened: list[tuple[Recipe, Scene]] = []
"""In the worker: the scene of the last request."""


class Assistant:
    """It takes the session's lock only for moments, so picking goes on while it works."""

    def __init__(self, session: Session) -> None:
        self._session, self._worker = session, Worker()

    def close(self) -> None:
        self._worker.close()

    def warm_up(self) -> None:
        """Load the search while the user is still looking around."""
        middle = [side / 2 for side in self._session.scene.site.size]

        def search() -> None:
            with suppress(ShadowkitError):
                self._measure(Picks.at(middle, start="base"), snap=True)

        threading.Thread(target=search, daemon=True).start()

    def propose(self, request: dict[str, Any]) -> dict[str, Any]:
        """The tip for one point, with the figures that its row would have."""
        start, session = request.get("start"), self._session
        if start not in ("base", "top"):
            raise InputError("a tip is proposed from a base or a top")
        point = point_in(request.get("point"), start)
        try:
            pixels, found = self._measure(Picks.at(point, start=start), bool(request.get("snap")))
        except ShadowkitError as error:
            with session.lock:
                return {"points": {start: point}, "reason": session.words(session.why_not(error))}
        points = {role: pixels[role] for role in (start, "tip") if role in pixels} or {start: point}
        with session.lock:
            figures = session.preview({"points": points}) if len(points) == 2 else {}
            doubt = session.words.reason(found) or figures.get("reason")
        return figures | {"points": points, "confidence": found.confidence, "reason": doubt}

    def snap(self, request: dict[str, Any]) -> dict[str, Points]:
        """A pick that cannot be snapped stays as it is, and its row will say what is wrong."""
        points = points_in(request.get("points"))
        try:
            pixels, _ = self._measure(as_picks([Mark("", points)]), snap=True)
        except ShadowkitError:
            pixels = {}
        return {"points": {role: pixels.get(role, point) for role, point in points.items()}}

    def _measure(self, picks: Picks, snap: bool) -> tuple[Points, Measurement]:
        recipe, measuring = self._session.setting.recipe, self._session.measuring
        return self._worker.run(partial(_measure, recipe, picks, measuring | {"snap": snap}))


def _measure(
    recipe: Recipe, picks: Picks, measuring: dict[str, Any], _: Report
) -> tuple[Points, Measurement]:
    if _opened and _opened[0][0] != recipe:
        _opened.pop()[1].close()
    if not _opened:
        _opened.append((recipe, recipe.open()))
    found = _opened[0][1].measure(picks, **measuring)
    return as_points(found.pixels[0]), found[0]
