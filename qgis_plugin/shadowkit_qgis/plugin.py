"""What QGIS calls as it loads and unloads the plugin."""

from typing import Any

from qgis.core import QgsApplication

from .algorithms import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.toolbar: Any = None

    def initProcessing(self) -> None:
        """All that ``qgis_process`` needs."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .toolbar import Toolbar

        self.initProcessing()
        self.toolbar = Toolbar(self._iface)

    def unload(self) -> None:
        if self.toolbar:
            self.toolbar.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self.toolbar = None
