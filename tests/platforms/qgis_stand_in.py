"""A pytest plugin that puts real PyQt6 behind `qgis.PyQt`, where no QGIS 4 can be installed.

The few QGIS classes that the editor's widgets talk to are small imitations. All the rest of QGIS and GDAL is inert.
"""

import struct
import sys
from importlib import import_module
from types import ModuleType, SimpleNamespace
from unittest.mock import MagicMock

from PyQt6.QtCore import QByteArray, QObject, pyqtSignal
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QComboBox


class Fields(list):
    def lookupField(self, name):
        return [each.name() for each in self].index(name)


class Feature:
    def __init__(self, number, point, value):
        self._number, self._point, self._value = number, point, value

    def id(self):
        return self._number

    def geometry(self):
        return SimpleNamespace(asWkb=lambda: QByteArray(struct.pack("<BIdd", 1, 1, *self._point)))

    def __getitem__(self, index):
        return self._value


class QgsVectorLayer(QObject):
    """Points with the field `v`, and no CRS."""

    layerModified, dataChanged, afterCommitChanges = pyqtSignal(), pyqtSignal(), pyqtSignal()
    afterRollBack, subsetStringChanged, crsChanged = pyqtSignal(), pyqtSignal(), pyqtSignal()

    def __init__(self, points, values):
        super().__init__()
        self._features = [Feature(number, *row) for number, row in enumerate(zip(points.tolist(), values.tolist()))]
        self.selected = []

    def id(self):
        return "samples"

    name = id

    def crs(self):
        return SimpleNamespace(isValid=bool, toWkt=str, authid=str)

    def fields(self):
        return Fields([SimpleNamespace(name=lambda: "v", isNumeric=lambda: True)])

    def primaryKeyAttributes(self):
        return []

    def wkbType(self):
        return 1

    def featureCount(self):
        return len(self._features)

    def getFeatures(self, request):
        return iter(self._features)

    def selectByIds(self, ids):
        self.selected = ids


class Project(QObject):
    layersWillBeRemoved = pyqtSignal(list)
    layerTreeRoot = MagicMock()

    def homePath(self):
        return ""

    def transformContext(self):
        return None

    def mapLayers(self):
        return {}


class QgsMapLayerComboBox(QComboBox):
    layerChanged = pyqtSignal(object)

    def setFilters(self, filters):
        pass

    setAllowEmptyLayer = layer = setFilters

    def setLayer(self, layer):
        self.layerChanged.emit(layer)


class QgsFieldComboBox(QComboBox):
    fieldChanged = pyqtSignal(str)

    def setField(self, name):
        self.setCurrentText(name)

    def currentField(self):
        return self.currentText()

    def setLayer(self, layer):
        self.clear()
        self.addItems([] if layer is None else [field.name() for field in layer.fields()])


class _Inert(type):
    """A class that can be subclassed, and that has every enumeration and static function."""

    def __getattr__(cls, name):
        setattr(cls, name, MagicMock(name=name))
        return getattr(cls, name)


class _Anything(metaclass=_Inert):
    def __init__(self, *arguments, **options):
        self._name, self._help = arguments[:1], ""

    def __getattr__(self, name):
        return MagicMock(name=name)

    def name(self):
        return self._name[0]

    def setHelp(self, text):
        self._help = text

    def help(self):
        return self._help


class _Module(ModuleType):
    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        setattr(self, name, type(name, (_Anything,), {}))
        return getattr(self, name)


def pytest_load_initial_conftests():
    sys.modules.update({name: _Module(name) for name in ("qgis", "qgis.PyQt", "qgis.core", "qgis.gui", "osgeo")})
    for name in ("sip", "QtCore", "QtGui", "QtSvg", "QtTest", "QtWidgets", "QtXml"):
        sys.modules[f"qgis.PyQt.{name}"] = import_module(f"PyQt6.{name}")
        setattr(sys.modules["qgis.PyQt"], name, sys.modules[f"qgis.PyQt.{name}"])
    core, gui, project = sys.modules["qgis.core"], sys.modules["qgis.gui"], Project()
    core.QgsProject.instance, core.QgsApplication.getThemeIcon = lambda: project, lambda name: QIcon()
    core.QgsVectorLayer, core.QgsVectorLayerFeatureSource = QgsVectorLayer, lambda layer: layer
    core.QgsMessageLog.logMessage, core.QgsProcessingException = print, type("Refusal", (Exception,), {})
    gui.QgsMapLayerComboBox, gui.QgsFieldComboBox = QgsMapLayerComboBox, QgsFieldComboBox
