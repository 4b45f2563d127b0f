"""The toolbar and the menu: the two map tools, their image, and where the command is."""

from html import escape
from typing import Any

from qgis.core import Qgis, QgsProviderRegistry, QgsSettings
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QAction, QFileDialog, QLineEdit

from .algorithms import icon
from .command import SETTING, CommandError, checked_program, find_program
from .map_tool import HeightTool
from .measured import MeasuredLayer

_MENU = "&shadowkit"
_TITLES = {"base": "Measure a Height from a Base", "top": "Measure a Height from a Roof Corner"}
_IMAGE_WIDTH_PX, _OPTIONS_WIDTH_PX = 160, 340


class Toolbar:
    def __init__(self, iface: Any) -> None:
        self._iface, self._bar = iface, iface.addToolBar("shadowkit")
        self._bar.setObjectName("shadowkit")
        self._actions: list[QAction] = []
        # By layer, since one image's time is wrong for another. They are not saved in the project,
        # or opening someone else's could run the command with that person's flags.
        self._typed: dict[str, str] = {}
        measured = MeasuredLayer()
        self.tools = {start: self._add_tool(start, measured) for start in _TITLES}
        self.images, self.options = self._add_images(), self._add_options()
        self._add_action(QAction("Locate the shadowkit Command…", self._bar), self._locate)

    def remove(self) -> None:
        for tool in self.tools.values():
            tool.remove()
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
        self._bar.deleteLater()

    def _add_action(self, action: QAction, slot: Any) -> None:
        action.triggered.connect(slot)
        self._iface.addPluginToMenu(_MENU, action)
        self._actions.append(action)

    def _add_tool(self, start: str, measured: MeasuredLayer) -> HeightTool:
        tool = HeightTool(self._iface.mapCanvas(), start, self._chosen, measured, self._tell)
        action = QAction(icon(start), _TITLES[start], self._bar)
        action.setCheckable(True)
        tool.setAction(action)
        self._bar.addAction(action)
        self._add_action(action, lambda: self._use(tool))
        return tool

    def _add_images(self) -> Any:
        images = QgsMapLayerComboBox()
        images.setFilters(Qgis.LayerFilter.RasterLayer)
        providers = QgsProviderRegistry.instance().providerList()
        images.setExcludedProviders([name for name in providers if name != "gdal"])
        images.setMinimumWidth(_IMAGE_WIDTH_PX)
        images.setToolTip("The image to measure in")
        images.layerChanged.connect(self._change_image)
        self._bar.addWidget(images)
        return images

    def _add_options(self) -> QLineEdit:
        options = QLineEdit()
        options.setPlaceholderText("Flags, like --time 2021-06-21T10:30Z")
        options.setToolTip("Flags of shadowkit height, for what this image does not state")
        options.setMaximumWidth(_OPTIONS_WIDTH_PX)
        options.textChanged.connect(self._keep_options)
        self._bar.addWidget(options)
        return options

    def _chosen(self) -> tuple[Any, str]:
        return self.images.currentLayer(), self.options.text()

    def _change_image(self, layer: Any) -> None:
        self.options.setText(self._typed.get(layer.id(), "") if layer else "")
        for tool in self.tools.values():
            tool.forget()

    def _keep_options(self, text: str) -> None:
        if layer := self.images.currentLayer():
            self._typed[layer.id()] = text

    def _use(self, tool: HeightTool) -> None:
        self._iface.mapCanvas().setMapTool(tool)
        tool.action().setChecked(True)
        try:
            find_program()
        except CommandError as error:
            self._tell(str(error), Qgis.MessageLevel.Critical)

    def _locate(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self._iface.mainWindow(), "The shadowkit command")
        if not path:
            return
        try:
            QgsSettings().setValue(SETTING, checked_program(path, "Your choice"))
            self._tell(f"The plugin runs {find_program()}", Qgis.MessageLevel.Success)
        except CommandError as error:
            self._tell(str(error), Qgis.MessageLevel.Critical)

    def _tell(self, message: str, level: Any) -> None:
        # The bar shows HTML, and a message may quote a user's file.
        self._iface.messageBar().pushMessage("shadowkit", escape(message, quote=False), level)
