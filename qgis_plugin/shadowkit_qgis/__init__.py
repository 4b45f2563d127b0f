"""shadowkit in QGIS. The plugin runs the ``shadowkit`` command, and measures nothing itself."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
