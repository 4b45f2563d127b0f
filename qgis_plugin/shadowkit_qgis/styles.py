"""How each kind of result is drawn."""

from typing import Any

from qgis.core import (
    Qgis,
    QgsClassificationPrettyBreaks,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

SUN = "#ffd23f"
_SHADE = "#3060ff"
_SHADE_OPACITY = 0.45
_LOW, _HIGH, _NO_HEIGHT = "#fde725", "#3b528b", "#c9ced6"
_CLASSES = 6
_FIRST = 10  # QGIS's highest priority, so that a building's label does not displace a pick's
_LABELLED_TO_SCALE = 5000  # further out, a town's labels would hide it
# GeoJSON has the flags as a list, and other formats as text. Two of them are no cause for doubt.
_FLAGS = "coalesce(try(array_to_string(flags, ' '), flags), '')"
_DOUBTS = f"trim(replace({_FLAGS}, array('found-tip', 'snapped'), ' '))"


def style_buildings(layer: Any) -> None:
    if not (height := _first_field(layer, "best_height_m", "best_m")):
        return
    layer.loadDefaultStyle()  # the command stores one in a GeoPackage
    if not isinstance(layer.renderer(), QgsGraduatedSymbolRenderer):
        layer.setRenderer(_by_height(layer, height))
    labels = _labels(f"format_number({height}, 1) || ' m'", "white")
    labels.placement = Qgis.LabelPlacement.OverPoint
    labels.scaleVisibility, labels.minimumScale = True, _LABELLED_TO_SCALE
    _show(layer, labels)


def style_heights(layer: Any) -> None:
    line = QgsLineSymbol.createSimple({"color": SUN, "width": "0.6"})
    layer.setRenderer(QgsSingleSymbolRenderer(line))
    # As the command prints them: a small sigma gets a second decimal.
    decimals = "if(sigma_m < 0.095, 2, 1)"
    height, sigma = (f"format_number({name}, {decimals})" for name in ("height_m", "sigma_m"))
    doubts = f"coalesce(char(10) || nullif({_DOUBTS}, ''), '')"
    text = f"coalesce({height} || ' ± ' || {sigma} || ' m' || {doubts}, 'no height')"
    labels = _labels(text, SUN)
    labels.placement, labels.priority = Qgis.LabelPlacement.Line, _FIRST
    _show(layer, labels)


def style_shadows(layer: Any) -> None:
    fill = QgsFillSymbol.createSimple({"color": _SHADE, "outline_color": _SHADE})
    fill.setOpacity(_SHADE_OPACITY)
    layer.setRenderer(QgsSingleSymbolRenderer(fill))


def style_mask(layer: Any) -> None:
    shadow = QgsPalettedRasterRenderer.Class(1, QColor(_SHADE), "shadow")
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, [shadow]))
    layer.setOpacity(_SHADE_OPACITY)


def _first_field(layer: Any, *names: str) -> str | None:
    """A Shapefile has shorter names."""
    return next((name for name in names if name in layer.fields().names()), None)


def _by_height(layer: Any, height: str) -> Any:
    renderer = QgsGraduatedSymbolRenderer(height)
    renderer.setSourceSymbol(QgsFillSymbol.createSimple({}))
    renderer.setSourceColorRamp(QgsGradientColorRamp(QColor(_LOW), QColor(_HIGH)))
    renderer.setClassificationMethod(QgsClassificationPrettyBreaks())
    renderer.updateClasses(layer, _CLASSES)
    # QGIS would not draw a building with no height at all.
    renderer.setClassAttribute(f"coalesce({height}, -1)")
    grey = QgsFillSymbol.createSimple({"color": _NO_HEIGHT})
    renderer.addClassRange(QgsRendererRange(-1, -0.5, grey, "no height"))
    return renderer


def _labels(expression: str, colour: str) -> Any:
    text, settings = QgsTextFormat(), QgsPalLayerSettings()
    text.setColor(QColor(colour))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setColor(QColor("black"))
    text.setBuffer(halo)
    settings.setFormat(text)
    settings.fieldName, settings.isExpression = expression, True
    return settings


def _show(layer: Any, labels: Any) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
