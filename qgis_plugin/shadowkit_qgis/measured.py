"""The temporary layer that holds what the map tool measured."""

from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)

from .picture import Row
from .styles import style_heights

NAME = "Measured heights"
# With method, the layer can be measured again by "Heights from points or lines".
_FIELDS = {
    "height_m": "double", "sigma_m": "double", "method": "string", "shadow_length_m": "double",
    "bearing_error_deg": "double", "flags": "string", "reason": "string", "image": "string",
}  # fmt: skip


class MeasuredLayer:
    def __init__(self) -> None:
        self._id = ""

    def add(self, image: Any, ends: list[QgsPointXY], row: Row) -> None:
        """``ends`` are in the image's CRS."""
        project = QgsProject.instance()
        layer = project.mapLayer(self._id)
        if layer is None or layer.crs().isValid() != image.crs().isValid():
            layer = self._new(image.crs())
        line = QgsGeometry.fromPolylineXY(ends)
        line.transform(QgsCoordinateTransform(image.crs(), layer.crs(), project))
        cells = row | {"flags": " ".join(row["flags"]), "image": image.name()}
        feature = QgsFeature(layer.fields())
        feature.setGeometry(line)
        feature.setAttributes([cells.get(name) for name in layer.fields().names()])
        if layer.isEditable():
            layer.addFeature(feature)
        else:
            layer.dataProvider().addFeature(feature)
        layer.updateExtents()
        layer.triggerRepaint()

    def _new(self, crs: Any) -> Any:
        fields = "&".join(f"field={name}:{kind}" for name, kind in _FIELDS.items())
        layer, project = (
            QgsVectorLayer(f"LineString?{fields}", NAME, "memory"),
            QgsProject.instance(),
        )
        layer.setCrs(crs)
        style_heights(layer)
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)  # or the image might cover it
        self._id = layer.id()
        return layer
