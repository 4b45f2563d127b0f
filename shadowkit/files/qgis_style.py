"""The style that QGIS gives a GeoPackage's layer when it opens it."""

import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from ..core.maps import HEIGHT_CLASSES, NO_VALUE, WORD_COLOURS

STYLES = "layer_styles"
_TABLE = f"""CREATE TABLE {STYLES} (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30), update_time DATETIME)"""
_ROW = f"""INSERT INTO {STYLES} (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,
    styleName, styleQML, styleSLD, useAsDefault)
    VALUES ('', '', ?, 'geom', 'shadowkit', ?, '', 1)"""
_CONTENTS = "INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'attributes')"


def add_style(path: Path, layer: str, column: str, words: list[str]) -> None:
    """Fill polygons by the heights in a column, or by these words of it."""
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(_TABLE)
            database.execute(_ROW, (layer, _qml(column, words)))
            database.execute(_CONTENTS, (STYLES,))
    except sqlite3.Error as error:
        raise OSError(str(error)) from None


def _qml(column: str, words: list[str]) -> str:
    root = Element("qgis", version="3.28.0", styleCategories="Symbology")
    if words:
        renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=column)
        group, tag = SubElement(renderer, "categories"), "category"
        classes = [({"value": word, "label": word}, WORD_COLOURS[word]) for word in words]
    else:
        # QGIS would not draw a building with no height at all.
        attr = f'coalesce("{column}", -1)'
        renderer = SubElement(root, "renderer-v2", type="graduatedSymbol", attr=attr)
        group, tag = SubElement(renderer, "ranges"), "range"
        classes = [
            ({"lower": str(one.low_m), "upper": str(one.high_m), "label": one.label}, one.colour)
            for one in HEIGHT_CLASSES
        ]
        classes.append(({"lower": "-1", "upper": "-0.5", "label": "no height"}, NO_VALUE))
    symbols = SubElement(renderer, "symbols")
    for number, (facts, colour) in enumerate(classes):
        SubElement(group, tag, facts, symbol=str(number), render="true")
        symbol = SubElement(symbols, "symbol", type="fill", name=str(number), alpha="1")
        fill = SubElement(
            SubElement(symbol, "layer", {"class": "SimpleFill"}), "Option", type="Map"
        )
        settings = {"color": colour, "outline_color": "#333333", "outline_width": "0.1"}
        for name, value in settings.items():
            SubElement(fill, "Option", type="QString", name=name, value=value)
    return tostring(root, "unicode")
