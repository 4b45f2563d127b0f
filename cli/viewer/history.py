"""The list of picks, and the changes to it that can be undone."""

from dataclasses import replace
from typing import Any

from shadowkit import InputError

from .accepted import is_correction
from .marks import GUESS_COLUMNS, Mark, Points, free_id, points_in

_DEPTH, _LONGEST_NAME = 500, 200


class History:
    def __init__(self) -> None:
        self.marks: list[Mark] = []
        self.past: list[list[Mark]] = []
        self.future: list[list[Mark]] = []

    def add(self, mark: Mark) -> None:
        self._become([*self.marks, mark])

    def edit(self, request: dict[str, Any]) -> None:
        action = request.get("action")
        if action == "undo":
            self._step(self.past, self.future)
        elif action == "redo":
            self._step(self.future, self.past)
        elif action == "amend":
            was, points = points_in(request.get("was")), points_in(request.get("points"))
            self._amend(request.get("key"), was, points)
        else:
            mark = next((mark for mark in self.marks if mark.key == request.get("key")), None)
            if mark is None:
                raise InputError("that measurement is gone. Reload the page")
            changed = self._changed(mark, request)
            self._become([new for old in self.marks for new in (changed if old is mark else [old])])

    def _changed(self, mark: Mark, request: dict[str, Any]) -> list[Mark]:
        action = request.get("action")
        if action == "move":
            points, notes = points_in(request.get("points")), mark.properties
            if mark.points and is_correction(mark.points, points):
                notes = {name: value for name, value in notes.items() if name not in GUESS_COLUMNS}
            return [replace(mark, points=points, properties=notes)]
        if action == "rename":
            name = str(request.get("name")).strip()[:_LONGEST_NAME]
            if name in ("", str(mark.id)):
                return [mark]
            return [replace(mark, id=free_id(name, [m for m in self.marks if m is not mark]))]
        if action == "delete":
            return []
        raise InputError(f"{action!r:.40} is not an action")

    def _become(self, marks: list[Mark]) -> None:
        if marks != self.marks:
            self.past, self.future, self.marks = [*self.past[-_DEPTH:], self.marks], [], marks

    def _step(self, source: list[list[Mark]], target: list[list[Mark]]) -> None:
        if source:
            target.append(self.marks)
            self.marks = source.pop()

    def _amend(self, key: object, was: Points, points: Points) -> None:
        """A snap that came late is no step of its own, and spares a pick that has been moved."""
        for marks in (*self.past, self.marks, *self.future):
            for place, mark in enumerate(marks):
                if mark.key == key and mark.points == was:
                    marks[place] = replace(mark, points=points)
