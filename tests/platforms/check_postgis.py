"""Samples and results in a real PostGIS, which listens only on a socket in a folder of its own."""

import html
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProject, QgsVectorLayer

from kit.layers import Log, columns_of, mapped, points, refusal, run
from kit.synthetic import scattered
from platforms.loading import run_and_load
from platforms.provider import provider  # noqa: F401

SAMPLES = scattered(40)
MAP = {"MODEL": "nugget(0.1) + spherical(1, 40)", "PIXEL_SIZE": 10, "DATA_TYPE": "float64"}


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.programs = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: float(path.parent.name))

    def call(self, program, *arguments):
        """PostgreSQL refuses to run as root."""
        user = "postgres" if os.geteuid() == 0 else None
        command = [self.programs / program, *arguments]
        done = subprocess.run(command, user=user, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def sql(self, statement):
        return self.call("psql", "-h", self.folder, "-p", "5432", "-U", "owner", "-XAt", "-c", statement, "postgres")

    def uri(self, table, geometry=" (geom)", user="owner"):
        return f"dbname='postgres' host={self.folder} port=5432 user='{user}' table=\"public\".\"{table}\"{geometry}"

    def layer(self, table):
        layer = QgsVectorLayer(self.uri(table), table, "postgres")
        assert layer.isValid()
        return layer

    def numbers(self, statement):
        return np.array([line.split("|") for line in self.sql(statement).splitlines()], dtype=float)


@pytest.fixture(scope="module")
def server():
    with tempfile.TemporaryDirectory(prefix="postgis", dir="/tmp") as folder:  # A socket's path must be short.
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        server = Server(folder)
        server.call("initdb", "-D", "data", "-U", "owner", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        server.call("pg_ctl", "start", "-w", "-D", "data", "-l", "log", "-o", f"-h '' -p 5432 -k {folder} -F")
        try:
            rows = ", ".join(
                f"({3_000_000_000 + n}, {v!r}, {v!r}, 'forêt', ST_Point({x!r}, {y!r}, 32631))"
                for n, ((x, y), v) in enumerate(zip(SAMPLES.points.tolist(), SAMPLES.values.tolist()))
            )
            server.sql(
                "CREATE EXTENSION postgis; CREATE TABLE wells (id bigint PRIMARY KEY, v float8, exact numeric, "
                f"site text, geom geometry(Point, 32631)); INSERT INTO wells VALUES {rows}; "
                "INSERT INTO wells VALUES (1, NULL, NULL, NULL, ST_Point(5, 5, 32631)), (2, 9, 9, NULL, NULL); "
                "CREATE ROLE reader LOGIN; GRANT SELECT ON wells TO reader"
            )
            yield server
            QgsProject.instance().removeAllMapLayers()
        finally:
            server.call("pg_ctl", "stop", "-w", "-D", "data", "-m", "immediate")


@pytest.mark.parametrize("field", ["v", "exact"])
def test_samples_give_the_map_that_they_give_from_memory(server, field):
    log = Log()
    result = mapped("kriging", INPUT=server.layer("wells"), FIELD=field, log=log, **MAP)
    expected = mapped("kriging", INPUT=points(SAMPLES.points, v=SAMPLES.values), **MAP)
    np.testing.assert_allclose(result.values, expected.values, atol=1e-10)
    assert "no position" in log and "no value" in log


def test_features_are_written_with_their_attributes_geometry_and_crs(server):
    wells = server.layer("wells")
    wells.setSubsetString("id > 2")
    run("krigefeatures", INPUT=wells, FEATURES=wells, MODEL=MAP["MODEL"], OUTPUT="postgres://" + server.uri("kriged"))
    stored = server.numbers(
        "SELECT ST_X(geom), ST_Y(geom), estimate FROM kriged WHERE site = 'forêt' AND ST_SRID(geom) = 32631 ORDER BY id"
    )
    # Kriging is exact at a sample.
    np.testing.assert_allclose(stored, np.column_stack([SAMPLES.points, SAMPLES.values]), atol=1e-8)


def test_a_table_without_geometry_is_written(server):
    destination = "postgres://" + server.uri("lags", geometry="")
    run("variogram", INPUT=server.layer("wells"), LAG_WIDTH=50, MAX_DISTANCE=200, OUTPUT=destination)
    assert server.sql("SELECT sum(pairs) FROM lags") == str(40 * 39 // 2)


def test_a_loaded_result_survives_a_failed_run_and_shows_the_next(server):
    outputs = {"OUTPUT_RESIDUALS": "postgres://" + server.uri("residuals")}
    run_and_load("idw", outputs, background=True, INPUT=server.layer("wells"))
    (layer,) = QgsProject.instance().mapLayers().values()
    fewer = points(SAMPLES.points[:20], v=SAMPLES.values[:20] + 100)
    assert "No cell" in refusal("idw", INPUT=fewer, EXTENT="900,910,0,10", MAX_SAMPLE_DISTANCE=1, **outputs)
    assert (server.sql("SELECT count(*) FROM residuals"), layer.featureCount()) == ("40", 40)
    run_and_load("idw", outputs, background=True, INPUT=fewer)
    assert layer.featureCount() == 20
    np.testing.assert_allclose(np.sort(columns_of(layer)["observed"]), np.sort(SAMPLES.values[:20]) + 100)


def test_a_result_may_not_replace_its_samples(server):
    server.sql("CREATE TABLE own (LIKE wells INCLUDING ALL); INSERT INTO own SELECT * FROM wells")
    message = refusal("decluster", INPUT=server.layer("own"), OUTPUT="postgres://" + server.uri("own"))
    assert "would overwrite an input" in message and server.sql("SELECT count(*) FROM own") == "42"


def test_a_database_that_refuses_leaves_the_files_as_they_were(server, tmp_path):
    (tmp_path / "m.tif").write_text("earlier")
    outputs = {"OUTPUT": str(tmp_path / "m.tif"), "OUTPUT_RESIDUALS": "postgres://" + server.uri("no", user="reader")}
    assert "permission denied" in refusal("idw", INPUT=server.layer("wells"), **outputs)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("as_text", [False, True])
def test_a_report_keeps_the_password_out_and_its_command_still_runs(server, tmp_path, as_text):
    import processing

    uri = server.uri("wells").replace(" table=", " password='s3 cret' table=") + " sql=id > 3000000009"
    source = f"postgres://{uri}" if as_text else QgsVectorLayer(uri, "wells", "postgres")
    results = run("idw", INPUT=source, FIELD="v", OUTPUT_REPORT=str(tmp_path / "r.html"))
    page = html.unescape(re.sub("<img [^>]*>", "", (tmp_path / "r.html").read_text(encoding="utf-8")))
    assert "cret" not in page and "<td>id > 3000000009</td>" in page
    command = re.findall("<code>(.*?)</code>", page, re.DOTALL)[-1]
    assert eval(command, {"processing": processing})["RMSE"] == results["RMSE"] > 0
