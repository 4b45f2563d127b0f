"""The map tool: click a base or a roof corner, then its shadow's tip."""

import json
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsCsException, QgsGeometry, QgsPointXY, QgsTask
from qgis.gui import QgsMapTool, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .command import CommandError, run, split_options
from .measured import MeasuredLayer
from .picture import Pixel, Row, guide_angle, guide_arguments, pick_arguments, to_pixel, to_place
from .styles import SUN

Tell = Callable[[str, Any], None]


class _Question(QgsTask):
    """One run of the command off the main thread, which ``answer`` ends on the main thread."""

    def __init__(self, arguments: list[str], answer: Callable[["_Question"], None]) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt | QgsTask.Flag.Silent
        super().__init__("shadowkit height", flags)
        self._arguments, self._answer = arguments, answer
        self.rows: list[Row] = []
        self.warnings: list[str] = []
        self.error: str | None = None

    def run(self) -> bool:
        try:
            self.rows = json.loads(run(self._arguments, self, self.warnings.append) or "[]")
        except CommandError as error:
            self.error = str(error)
        except ValueError:
            self.error = "The program did not answer as shadowkit does. Locate the command again"
        return True

    def finished(self, _: bool) -> None:
        self._answer(self)


class HeightTool(QgsMapTool):
    """``start`` is "base" or "top". ``chosen`` gives the image's layer and its typed options."""

    def __init__(
        self,
        canvas: Any,
        start: str,
        chosen: Callable[[], tuple[Any, str]],
        measured: MeasuredLayer,
        tell: Tell,
    ) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._start, self._chosen, self._measured, self._tell = start, chosen, measured, tell
        self._first: Pixel | None = None
        self._guide_question: _Question | None = None
        self.questions: list[_Question] = []
        self.guide = QgsRubberBand(canvas, Qgis.GeometryType.Line)
        self.guide.setColor(QColor(SUN))
        self.guide.setSecondaryStrokeColor(QColor(0, 0, 0, 120))
        self.guide.setLineStyle(Qt.PenStyle.DashLine)
        self.guide.setWidth(2)
        self._mark = QgsVertexMarker(canvas)
        self._mark.setColor(QColor(SUN))
        self._mark.setPenWidth(2)
        self._mark.hide()

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return self.forget()
        try:
            self._click(event.mapPoint())
        except (CommandError, QgsCsException) as error:
            self.forget()
            self._tell(str(error), Qgis.MessageLevel.Critical)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.forget()

    def deactivate(self) -> None:
        self.forget()
        super().deactivate()

    def forget(self) -> None:
        """Drop the first point, if there is one."""
        if self._guide_question in self.questions:
            self._guide_question.cancel()
        self._first = self._guide_question = None
        self.guide.reset(Qgis.GeometryType.Line)
        self._mark.hide()

    def remove(self) -> None:
        for question in list(self.questions):
            question.cancel()
        self.canvas().unsetMapTool(self)
        for item in (self.guide, self._mark):
            self.canvas().scene().removeItem(item)

    def _click(self, point: QgsPointXY) -> None:
        layer, typed = self._chosen()
        if layer is None:
            raise CommandError("Add an image to the project, and choose it in shadowkit's toolbar")
        pixel = to_pixel(layer, self.toLayerCoordinates(layer, point))
        options, first = split_options(typed), self._first
        self.forget()
        if first is not None:
            arguments = pick_arguments(layer, self._start, first, [pixel], options)
            self._ask(arguments, partial(self._keep, layer))
            return
        arguments = guide_arguments(layer, self._start, pixel, options)
        self._first, self._guide_question = pixel, self._ask(arguments, partial(self._guide, layer))
        self._mark.setCenter(point)
        self._mark.show()

    def _ask(self, arguments: list[str], use: Callable[[_Question], None]) -> _Question:
        def answer(question: _Question) -> None:
            self.questions.remove(question)
            if not question.isCanceled():
                try:
                    use(question)
                except RuntimeError:  # the image's layer was removed meanwhile
                    self.forget()

        self.questions.append(question := _Question(arguments, answer))
        QgsApplication.taskManager().addTask(question)
        return question

    def _guide(self, layer: Any, question: _Question) -> None:
        if question.error:
            self.forget()
            return self._tell(question.error, Qgis.MessageLevel.Critical)
        if self._first is None or (angle := guide_angle(question.rows)) is None:
            return None
        # Across the whole view, and no further, since a camera is linear only nearby.
        view, (x, y) = self.canvas().extent(), self._first
        corner = self.toLayerCoordinates(layer, QgsPointXY(view.xMinimum(), view.yMinimum()))
        middle = self.toLayerCoordinates(layer, view.center())
        reach = 2 * math.dist(to_pixel(layer, corner), to_pixel(layer, middle))
        ends = [(x, y), (x + reach * math.cos(angle), y + reach * math.sin(angle))]
        line = QgsGeometry.fromPolylineXY([to_place(layer, end) for end in ends])
        self.guide.setToGeometry(line, layer.crs())

    def _keep(self, layer: Any, question: _Question) -> None:
        if question.error:
            return self._tell(question.error, Qgis.MessageLevel.Critical)
        for row in question.rows[:1]:
            ends = [(row[f"{role}_x"], row[f"{role}_y"]) for role in (self._start, "tip")]
            self._measured.add(layer, [to_place(layer, end) for end in ends], row)
        for warning in question.warnings:
            self._tell(warning, Qgis.MessageLevel.Warning)
