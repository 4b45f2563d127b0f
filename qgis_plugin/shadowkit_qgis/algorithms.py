"""The Processing provider and its algorithms, one for each command."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    Qgis,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
    QgsProcessingProvider,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QIcon

from . import styles
from .call import Call
from .command import CommandError
from .inputs import is_of_file, is_raw

_Type = Qgis.ProcessingSourceType
# A parameter is named after its flag, and its label names the flag, since errors do.
_LABELS = {
    "TIME": "Time, like 2021-06-21T10:30Z, if the image holds none",
    "DATE": "Date, like 2021-06-21, if the time is unknown",
    "SOURCES": "Sources of the best height, like measured,estimate,neighbours",
    "SUN_AZIMUTH": "Sun azimuth, in degrees",
    "SUN_ELEVATION": "Sun elevation, in degrees",
    "VIEW_AZIMUTH": "View azimuth, in degrees from the ground to the sensor",
    "VIEW_ZENITH": "View zenith, in degrees",
}
_SUN, _VIEW = ("SUN_AZIMUTH", "SUN_ELEVATION"), ("VIEW_AZIMUTH", "VIEW_ZENITH")
_STARTS = ("base", "top")


def icon(name: str = "base") -> QIcon:
    return QIcon(str(Path(__file__).parent / "icons" / f"{name}.svg"))


def _flag(name: str) -> str:
    return "--" + name.lower().replace("_", "-")


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Callable[[Any], None]) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, _context: Any, _feedback: Any) -> None:
        if layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()


class _Algorithm(QgsProcessingAlgorithm):
    """A subclass's docstring is its help."""

    command: ClassVar[str]
    title: ClassVar[str]
    texts: ClassVar[tuple[str, ...]] = ()
    """Those of ``_LABELS`` that it takes."""
    has_dem: ClassVar[bool] = True
    _stylers: ClassVar[list[_Styler]] = []

    def declare(self) -> Any:
        """Add its own parameters, and return that of the output."""
        raise NotImplementedError

    def fill(self, call: Call) -> None:
        """Read its own parameters."""
        call.images("IMAGE")

    def style(self, layer: Any) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        paragraphs = (self.__doc__ or "").split("\n\n")
        return "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def icon(self) -> QIcon:
        return icon()

    def createInstance(self) -> "_Algorithm":
        return type(self)()

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.addParameter(QgsProcessingParameterRasterLayer("IMAGE", "Image"))
        output = self.declare()
        if self.has_dem:
            label = "Heights of the bare ground (--dem)"
            self.addParameter(QgsProcessingParameterRasterLayer("DEM", label, optional=True))
        for name in self.texts:
            label = f"{_LABELS[name]} ({_flag(name)})"
            self._add(
                QgsProcessingParameterString(name, label, optional=True), name in _SUN + _VIEW
            )
        label = f"Other flags of shadowkit {self.command}"
        self._add(QgsProcessingParameterString("EXTRA", label, optional=True), True)
        self.addParameter(output)

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, str]:
        call = Call(self, parameters, context, feedback)
        try:
            self.fill(call)
            if self.has_dem:
                call.dem("DEM")
            for name in self.texts:
                call.text(name, _flag(name))
            path = call.output("OUTPUT")
            is_done = call.run(self.command, "EXTRA")
        except CommandError as error:
            raise QgsProcessingException(str(error)) from None
        if not is_done:
            raise QgsProcessingException("Cancelled. Nothing was written")
        if context.willLoadLayerOnCompletion(path):
            self._stylers.append(_Styler(self.style))  # or Python would collect it before its use
            context.layerToLoadOnCompletionDetails(path).setPostProcessor(self._stylers[-1])
        self._written = path
        return {"OUTPUT": path}

    def postProcessAlgorithm(self, context: Any, _feedback: Any) -> dict[str, str]:
        """A layer of the file that was replaced would go on showing the old heights."""
        for layer in context.project().mapLayers().values() if context.project() else ():
            if is_of_file(layer, self._written):
                layer.reload()
                layer.triggerRepaint()
        return {"OUTPUT": self._written}

    def _add(self, parameter: Any, is_advanced: bool) -> None:
        if is_advanced:
            parameter.setFlags(parameter.flags() | Qgis.ProcessingParameterFlag.Advanced)
        self.addParameter(parameter)

    def _add_footprints(self, label: str = "Footprints", optional: bool = False) -> None:
        kinds = [_Type.VectorPolygon]
        self.addParameter(
            QgsProcessingParameterFeatureSource("FOOTPRINTS", label, kinds, optional=optional)
        )

    def _add_height_field(self) -> None:
        label = "Their heights, if not in best_height_m, height or height_m (--height-field)"
        self.addParameter(
            QgsProcessingParameterField("HEIGHT_FIELD", label, None, "FOOTPRINTS", optional=True)
        )


class Buildings(_Algorithm):
    """Measures the height of every footprint from its shadow and its lean.

    height_m is the roof's edge above the ground, and sigma_m its standard error. A footprint that
    cannot be measured keeps its row, with a reason. Give the neighbours too, since shadows fall on
    them.
    """

    command, title = "buildings", "Building heights"
    texts = ("TIME", "DATE", "SOURCES", *_SUN, *_VIEW)

    def declare(self) -> Any:
        self._add_footprints()
        label = "More images of the same place"
        more = QgsProcessingParameterMultipleLayers(
            "MORE_IMAGES", label, _Type.Raster, optional=True
        )
        self._add(more, True)
        return QgsProcessingParameterVectorDestination("OUTPUT", "Buildings", _Type.VectorPolygon)

    def fill(self, call: Call) -> None:
        call.images("IMAGE", "MORE_IMAGES")
        call.features("FOOTPRINTS", "--footprints")

    def style(self, layer: Any) -> None:
        styles.style_buildings(layer)


class Heights(_Algorithm):
    """Measures one height for each point or line.

    A line runs from an object's base, or from its top as the image shows it, to its shadow's tip.
    A point marks the base or the top, and the tip is found in the image.
    """

    command, title = "height", "Heights from points or lines"
    texts = ("TIME", *_SUN, *_VIEW)

    def declare(self) -> Any:
        kinds = [_Type.VectorPoint, _Type.VectorLine]
        self.addParameter(QgsProcessingParameterFeatureSource("INPUT", "Points or lines", kinds))
        label = "Each starts at the object's (--from)"
        self.addParameter(QgsProcessingParameterEnum("FROM", label, _STARTS, defaultValue=0))
        self._add_footprints("Buildings on which shadows may end (--footprints)", optional=True)
        self._add_height_field()
        return QgsProcessingParameterVectorDestination("OUTPUT", "Heights", _Type.VectorLine)

    def fill(self, call: Call) -> None:
        super().fill(call)
        if call.is_given("FOOTPRINTS"):
            call.features("FOOTPRINTS", "--footprints")
        call.text("HEIGHT_FIELD", "--height-field")
        kind = QgsWkbTypes.geometryType(call.source("INPUT").wkbType())
        call.features("INPUT", "--at" if kind == Qgis.GeometryType.Point else "--shadow")
        call.add("--from", _STARTS[call.read("Enum", "FROM")])
        if call.is_given("DEM") and is_raw(call.read("RasterLayer", "IMAGE")):
            call.warn(
                "QGIS shows this raw image at one level, and the features are read on the DEM. "
                "If they were drawn over the image, they miss their objects: use the map tool"
            )

    def style(self, layer: Any) -> None:
        styles.style_heights(layer)


class Mask(_Algorithm):
    """Marks each pixel as shadow (1), light (0) or no data (255). It needs no time or sun."""

    command, title = "mask", "Shadow mask"
    has_dem = False

    def declare(self) -> Any:
        return QgsProcessingParameterRasterDestination("OUTPUT", "Shadow mask")

    def style(self, layer: Any) -> None:
        styles.style_mask(layer)


class Cast(_Algorithm):
    """Draws the shadows of footprints with known heights, under the image's sun or at any time."""

    command, title = "cast", "Cast shadows"
    texts = ("TIME", *_SUN)

    def declare(self) -> Any:
        self._add_footprints()
        self._add_height_field()
        label = "Cut each building out of its shadow"
        self.addParameter(QgsProcessingParameterBoolean("EXCLUDE_FOOTPRINT", label, False))
        return QgsProcessingParameterVectorDestination("OUTPUT", "Shadows", _Type.VectorPolygon)

    def fill(self, call: Call) -> None:
        super().fill(call)
        call.features("FOOTPRINTS", "--footprints")
        call.text("HEIGHT_FIELD", "--height-field")
        call.switch("EXCLUDE_FOOTPRINT", "--exclude-footprint")

    def style(self, layer: Any) -> None:
        styles.style_shadows(layer)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "shadowkit"

    def name(self) -> str:
        return "shadowkit"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for algorithm in (Buildings, Heights, Mask, Cast):
            self.addAlgorithm(algorithm())

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "geojson", "shp", "kml", "parquet", "csv", "json", "cityjson"]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]
