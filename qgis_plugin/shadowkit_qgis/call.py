"""One run of a Processing algorithm, as the command's arguments."""

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from .command import CommandError, run, split_options
from .inputs import assigned_crs, crs_text, export, is_of_file, raster_path

_IN_ANY_CRS = (".gpkg", ".shp")  # the other formats are in degrees


class Call:
    """Each method reads one parameter. A value is joined to its flag, so it cannot be a flag."""

    def __init__(self, algorithm: Any, parameters: Any, context: Any, feedback: Any) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self._context, self._feedback = context, feedback
        self.warn = feedback.pushWarning
        self._flags: list[str] = []
        self._images: list[str] = []
        self._names: dict[str, str] = {}
        self._layers: list[Any] = []
        self._crs: str | None = None

    def add(self, flag: str, value: object) -> None:
        if value not in (None, ""):
            self._flags.append(f"{flag}={value}")

    def read(self, kind: str, name: str) -> Any:
        """As QGIS's ``parameterAsKIND`` gives it."""
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context)

    def is_given(self, name: str) -> bool:
        value = self._parameters.get(name)
        return not (value is None or value == "" or value == [] or str(value) == "NULL")

    def text(self, name: str, flag: str) -> None:
        """Numbers go as text too: QGIS would read one that it cannot parse as 0."""
        if self.is_given(name):
            self.add(flag, self.read("String", name).strip())

    def switch(self, name: str, flag: str) -> None:
        if self.read("Boolean", name):
            self._flags.append(flag)

    def images(self, name: str, others: str | None = None) -> None:
        layers = [self._raster(name)]
        if others and self.is_given(others):
            layers += self.read("LayerList", others)
        self._images = [raster_path(layer) for layer in layers]
        systems = {assigned_crs(layer) for layer in layers}
        if len(systems) > 1:
            raise CommandError(
                "The images were given different CRSs in QGIS. Store each one's in its file, "
                "with Raster > Projections > Assign Projection"
            )
        self.add("--crs", systems.pop())

    def dem(self, name: str) -> None:
        if not self.is_given(name):
            return
        if assigned_crs(layer := self._raster(name)):
            raise CommandError(
                f"{layer.name()} has its CRS only in QGIS. Store it in the file, "
                "with Raster > Projections > Assign Projection"
            )
        self.add("--dem", raster_path(layer))

    def features(self, name: str, flag: str) -> None:
        """The result is in the CRS of the last that are given."""
        source = self.source(name)
        path = export(source, self._context, self._feedback)
        self.add(flag, path)
        self._names[path] = source.sourceName()
        self._crs = crs_text(source.sourceCrs()) if source.sourceCrs().isValid() else None
        if (layer := self.read("VectorLayer", name)) is not None:
            self._layers.append(layer)

    def source(self, name: str) -> Any:
        if (source := self.read("Source", name)) is None:
            raise CommandError(self._algorithm.invalidSourceError(self._parameters, name))
        return source

    def output(self, name: str) -> str:
        path = str(self.read("OutputLayer", name))
        if path.startswith("memory:"):  # as scripts ask for a temporary layer
            path = QgsProcessingUtils.generateTempFilename("heights.gpkg", self._context)
        # The command sees only our copy of the layer, so it cannot spare the original.
        if any(is_of_file(layer, path) for layer in self._layers):
            raise CommandError(f"{path} holds an input layer. Choose another file for the result")
        self.add("--output", path)
        if Path(path).suffix.lower() in _IN_ANY_CRS:
            self.add("--output-crs", self._crs)
        if Path(path).exists():  # QGIS has asked already
            self._flags.append("--overwrite")
        return path

    def run(self, command: str, options: str) -> bool:
        """False if it was cancelled."""
        typed, feedback = split_options(self.read("String", options)), self._feedback
        arguments = [command, *self._flags, *typed, "--", *self._images]
        feedback.pushCommandInfo(" ".join(["shadowkit", *arguments]))
        output = run(arguments, feedback, self.warn, self._names)
        if output:
            feedback.pushConsoleInfo(output)
        return output is not None

    def _raster(self, name: str) -> Any:
        if (layer := self.read("RasterLayer", name)) is None:
            raise CommandError(self._algorithm.invalidRasterError(self._parameters, name))
        return layer
