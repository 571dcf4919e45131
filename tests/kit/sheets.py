"""One small table of samples, and what an import makes of a file."""

from qgis.core import QgsVectorLayer

from kit.layers import Log, run
from variokrige.algorithms.gis.values import is_null

CLEAN = "id,x,y,zinc,lieu\n007,100.5,2000,1.25,Pré salé\n008,110,2010.25,,Forêt\n010,-120,2020,30,Île\n"


POINTS = [(100.5, 2000), (110, 2010.25), (-120, 2020)]


COLUMNS = {
    "id": ["007", "008", "010"],
    "x": [100.5, 110, -120],
    "y": [2000, 2010.25, 2020],
    "zinc": [1.25, None, 30],
    "lieu": ["Pré salé", "Forêt", "Île"],
}


class Imported:
    def __init__(self, path, **parameters):
        self.log = Log()
        layer = run("importsamples", self.log, INPUT=str(path), **parameters)["OUTPUT"]
        self.layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
        features = list(self.layer.getFeatures())
        self.points = [tuple(feature.geometry().asPoint()) for feature in features]
        self.columns = {
            name: [None if is_null(feature[place]) else feature[place] for feature in features]
            for place, name in enumerate(self.layer.fields().names())
        }
