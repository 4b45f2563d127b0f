"""A project's layers as files that the command can read."""

import os
import re
from typing import Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .command import CommandError

# The GeoPackage's own key. Under its usual name, it would swallow a user's field "fid".
_KEY = "shadowkit_row"
_LONGEST_NAME = 40


def raster_path(layer: Any) -> str:
    if layer.providerType() != "gdal":
        raise CommandError(
            f"{layer.name()} is not a raster file. Save the part that you need as a GeoTIFF "
            "first, with Export > Save As"
        )
    return str(layer.source())


def is_raw(layer: Any) -> bool:
    """Whether it has a satellite's camera and no map grid."""
    image = gdal.Open(raster_path(layer))
    return bool(image.GetMetadata("RPC")) and not image.GetGeoTransform(can_return_null=True)


def is_of_file(layer: Any, path: str) -> bool:
    return os.path.realpath(str(layer.source()).split("|")[0]) == os.path.realpath(path)


def crs_text(crs: Any) -> str:
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(Qgis.CrsWktVariant.Preferred))


def assigned_crs(layer: Any) -> str | None:
    """The CRS that the user gave a raster in QGIS, in place of the file's."""
    crs = layer.crs()
    return crs_text(crs) if crs.isValid() and crs != layer.dataProvider().crs() else None


def export(source: Any, context: Any, feedback: Any) -> str:
    """A copy of the features as QGIS has them: selected, filtered, edited or only in memory."""
    # The reason of a bad row quotes this path, so it is named after the layer.
    stem = re.sub(r"\W+", "_", source.sourceName())[:_LONGEST_NAME] or "features"
    path = str(QgsProcessingUtils.generateTempFilename(f"{stem}.gpkg", context))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", "features"
    options.layerOptions = [f"FID={_KEY}", f"GEOMETRY_NAME={_KEY}_shape", "SPATIAL_INDEX=NO"]
    crs = source.sourceCrs()
    kind = QgsWkbTypes.linearType(source.wkbType())
    writer = QgsVectorFileWriter.create(
        path, source.fields(), kind, crs, context.transformContext(), options
    )
    # The command mends an invalid outline, or keeps its row with the reason.
    unchecked = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        if feedback.isCanceled() or writer.hasError():
            break
        shape = feature.geometry()
        shape.convertToStraightSegment()
        feature.setGeometry(shape)
        writer.addFeature(feature)
    if writer.hasError():
        raise CommandError(f"{source.sourceName()} cannot be copied: {writer.errorMessage()}")
    del writer  # which closes the file
    return path
