"""Encodings, folders, long paths, and the formats that the dialog offers."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProperty, QgsRemappingSinkDefinition, QgsVectorLayer

from kit.layers import Log, columns_of, points, raster, refusal, run
from kit.synthetic import scattered

SAMPLES = scattered(20)


def layer():
    return points(SAMPLES.points, v=SAMPLES.values, site=["forêt"] * 20)


@pytest.mark.parametrize("encoding", ["windows-1252", "UTF-8"])
@pytest.mark.parametrize(("name", "text"), [("w.csv", "w.csv"), ("w.shp", "w.dbf")])
def test_a_table_is_written_in_the_chosen_encoding(tmp_path, name, text, encoding):
    destination = QgsProcessingOutputLayerDefinition(str(tmp_path / name))
    destination.createOptions = {"fileEncoding": encoding}
    run("decluster", INPUT=layer(), OUTPUT=destination)
    assert (tmp_path / text).read_bytes().count("forêt".encode(encoding)) == 20


def test_a_geodatabase_is_written_but_never_over_other_data(tmp_path):
    path = str(tmp_path / "weights.gdb")
    run("decluster", INPUT=layer(), OUTPUT=path)
    np.testing.assert_array_equal(columns_of(path)["v"], SAMPLES.values)
    gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE).CreateLayer("wells", geom_type=1)
    (tmp_path / "notes.gdb").mkdir()
    for taken in (path, str(tmp_path / "notes.gdb")):
        assert "holds other data" in refusal("decluster", INPUT=layer(), OUTPUT=taken)
    assert gdal.OpenEx(path).GetLayerCount() == 2


def test_a_path_that_windows_allows_needs_no_longer_one(tmp_path):
    folder = tmp_path / ("d" * (252 - len(str(tmp_path))))
    path, log, lengths = str(folder / "m.tif"), Log(), set()
    log.progressChanged.connect(lambda _: lengths.update(len(str(each)) for each in tmp_path.rglob("*.tif")))
    run("idw", INPUT=layer(), PIXEL_SIZE=10, OUTPUT=path, log=log)
    assert max(lengths) <= len(path) == 259 and np.isfinite(raster(path).values).all()
    assert sorted(tmp_path.rglob("*")) == [folder, folder / "m.qml", Path(path)]


def test_qgis_4_is_offered_the_formats_that_a_run_writes(plugin, tmp_path):
    offered = plugin.provider.supportedOutputRasterLayerFormatAndExtensions()
    assert [extension for _, extension in offered] == plugin.provider.supportedOutputRasterLayerExtensions()
    for driver, extension in offered:
        path = run("idw", INPUT=layer(), PIXEL_SIZE=20, OUTPUT=str(tmp_path / f"{extension}.{extension}"))["OUTPUT"]
        assert gdal.IdentifyDriver(path).ShortName == driver


def test_rows_are_appended_to_a_layer_only_by_a_run_that_succeeds(tmp_path):
    path = run("native:savefeatures", INPUT=points([(0, 0)], observed=[-1]), OUTPUT=str(tmp_path / "all.gpkg"))[
        "OUTPUT"
    ]
    target, mapping = QgsVectorLayer(path), QgsRemappingSinkDefinition()
    mapping.setDestinationFields(target.fields())
    mapping.setDestinationWkbType(target.wkbType())
    del target  # QGIS never frees the frames of a refusal, and a layer that outlives QGIS crashes the interpreter.
    mapping.addMappedField("observed", QgsProperty.fromField("observed"))
    destination = QgsProcessingOutputLayerDefinition(path)
    destination.setRemappingDefinition(mapping)
    refusal("idw", INPUT=layer(), EXTENT="900,910,0,10", MAX_SAMPLE_DISTANCE=1, OUTPUT_RESIDUALS=destination)
    run("idw", INPUT=layer(), PIXEL_SIZE=20, OUTPUT_RESIDUALS=destination)
    np.testing.assert_array_equal(columns_of(path)["observed"], [-1, *SAMPLES.values])
