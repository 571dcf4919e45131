import threading

from editor.driving import wait_until
from qgis.PyQt.QtCore import QObject

from variokrige.algorithms.editor.lane import Lane


def test_a_new_request_cancels_the_old_one_whose_result_never_shows(qgis_app, pool):
    owner, shown, started = QObject(), [], threading.Event()
    lane = Lane(pool, lambda: shown.append(lane.result), owner)

    def stale(job):
        job.warn("stale")
        started.set()
        while not job.cancelled():
            started.wait()
        return "stale"

    lane.start(stale)
    wait_until(started.is_set)
    lane.start(lambda job: threading.current_thread())
    wait_until(lambda: not lane.busy)
    assert len(shown) == 1
    assert shown[0] not in ("stale", threading.main_thread())
    assert not lane.notes


def test_an_unexpected_error_becomes_a_sentence(qgis_app, pool):
    owner = QObject()
    lane = Lane(pool, list, owner)
    lane.start(lambda job: 1 / 0)
    wait_until(lambda: not lane.busy)
    assert "division by zero" in lane.failure
    assert "Traceback" not in lane.failure
