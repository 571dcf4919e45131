"""Choosing the lag classes and the directions."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QGroupBox, QLineEdit

from ...core.runtime.language import tr
from ...core.variogram.experimental import ESTIMATORS
from ...core.variogram.lags import Lags
from ..parameters import lags
from ..typed_lists import numbers
from .controls import choice_box, form
from .number_box import NumberBox
from .study import Study


class LagsPanel(QGroupBox):
    """An empty box stands for its default, which it shows in grey."""

    def __init__(self, study: Study) -> None:
        super().__init__(tr("Lags"))
        self._study = study
        self.lag_width, self.reach, self.bandwidth = (NumberBox(self._apply) for _ in range(3))
        self.tolerance = NumberBox(self._apply, 2.5)
        self.tolerance.imply(Lags().tolerance)
        self.directions = choice_box(
            {"model": tr("The model's axes"), "all": tr("All together"), "typed": tr("These azimuths")}
        )
        self.azimuths = QLineEdit("0, 45, 90, 135")
        self.estimator = choice_box({name: name for name in ESTIMATORS})
        helps = {parameter.name(): parameter.help() for parameter in lags.directions()}
        follows = tr(
            "The model's axes are along and across its azimuth, or all directions together if it is isotropic."
        )
        form(
            self,
            (tr("Lag width"), self.lag_width, lags.width().help()),
            (tr("Maximum distance"), self.reach, lags.reach().help()),
            (tr("Directions"), self.directions, follows),
            (tr("Azimuths"), self.azimuths, helps["AZIMUTHS"]),
            (tr("Tolerance (°)"), self.tolerance, helps["ANGLE_TOLERANCE"]),
            (tr("Bandwidth"), self.bandwidth, helps["BANDWIDTH"]),
            (tr("Estimator"), self.estimator, lags.estimator().help()),
        )
        self.directions.activated.connect(self._apply)
        self.estimator.activated.connect(self._apply)
        self.azimuths.editingFinished.connect(self._apply)
        study.changed.connect(self._refresh)

    def reset(self) -> None:
        """One layer's distances and directions mean nothing to another."""
        for box in (self.lag_width, self.reach, self.bandwidth):
            box.clear()
        self.directions.setCurrentIndex(0)
        self._apply()

    def _apply(self) -> None:
        study = self._study
        with study.reporting():
            mode, tolerance = self.directions.currentData(), self.tolerance.value()
            classes = Lags(
                self.lag_width.value(),
                self.reach.value(),
                numbers(self.azimuths.text(), tr("Azimuths"), angles=True) if mode == "typed" else (),
                Lags().tolerance if tolerance is None else tolerance,
                self.bandwidth.value(),
            )
            choice = (classes, self.estimator.currentData(), mode == "model")
            if choice != (study.lags, study.estimator, study.follow_model):
                study.set_lags(*choice)

    def _refresh(self) -> None:
        variogram = self._study.variogram.result
        self.lag_width.imply(None if variogram is None else variogram.lags.width)
        self.reach.imply(None if variogram is None else variogram.lags.max_distance)
        self.azimuths.setEnabled(self.directions.currentData() == "typed")
        for box in (self.tolerance, self.bandwidth):
            box.setEnabled(variogram is None or bool(variogram.lags.directions) or self.azimuths.isEnabled())
