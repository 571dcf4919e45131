"""The editor's state. Panels change it through its methods, and redraw when it says that it has changed."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.kriging.checks import check_model
from ...core.runtime.errors import VarioKrigeError
from ...core.validation.scores import Validation
from ...core.variogram.cloud import Cloud
from ...core.variogram.lags import Lags
from ...core.variogram.model import Model
from ...core.variogram.surface import Surface
from ...core.variogram.table import ExperimentalVariogram
from ..reading.survey import Survey
from . import computations
from .draft import Draft
from .history import History
from .lane import Lane, Level, Note
from .subject import Subject

_AXES = (0, 90)


class Study(QObject):
    """Data flow one way: subject → survey → variograms, and survey with draft → trial.

    `remark` is the outcome of the user's last action. With `follow_model`, an anisotropic model is shown along its
    own axes. `histories` keeps each subject's drafts, so that no model is lost to another field or a closed window.
    """

    changed = pyqtSignal()

    def __init__(self, pool: Executor, histories: dict[Any, History], parent: Any) -> None:
        super().__init__(parent)
        self.subject: Subject | None = None
        self.history = History()
        self.lags, self.estimator, self.follow_model = Lags(), "matheron", True
        self.remark: Note | None = None
        self._histories = histories
        self._shown_lags: Lags | None = None
        self._lanes: list[Lane[Any]] = []

        def lane(finished: Callable[[], object] = self._announce) -> Lane[Any]:
            self._lanes.append(Lane(pool, finished, self))
            return self._lanes[-1]

        self.reading: Lane[Survey] = lane(self._survey_read)
        self.automatic_fit: Lane[Model] = lane(self._fitted_automatically)
        self.refit: Lane[Draft] = lane(self._refitted)
        self.variogram: Lane[ExperimentalVariogram] = lane()
        self.trial: Lane[computations.Trial] = lane()
        self.surface: Lane[Surface] = lane()
        self.cloud: Lane[Cloud] = lane()
        self.automatic_scores: Lane[Validation] = lane()

    @property
    def survey(self) -> Survey | None:
        return self.reading.result

    @property
    def draft(self) -> Draft | None:
        return None if self.survey is None else self.history.current

    @property
    def reach(self) -> float:
        """The maximum distance, which sets the scale of a new structure."""
        survey = self.survey
        return 1.0 if survey is None else Lags(None, self.lags.max_distance).settled(survey.samples.points).extent()[1]

    @property
    def busy(self) -> bool:
        return any(lane.busy for lane in self._lanes)

    @property
    def fitting(self) -> bool:
        return self.automatic_fit.busy or self.refit.busy

    @property
    def notes(self) -> list[Note]:
        """What the computations had to say, gravest first. The variogram map shows its own failure."""
        silent = [self.automatic_scores, *([self.surface] if self.surface.failure else [])]
        said = dict.fromkeys(note for lane in self._lanes if lane not in silent for note in lane.notes)
        return sorted(said, key=lambda note: note.level)

    def load(self, subject: Subject | None) -> None:
        for lane in self._lanes:
            lane.clear()
        self.subject, self.remark = subject, None
        if subject is not None:
            self.history = self._histories.setdefault(subject.key, History())
            self.reading.start(subject.read)
        self._announce()

    def set_lags(self, lags: Lags, estimator: str, follow_model: bool) -> None:
        if self.survey is not None and lags.directions:
            self.survey.frame.refuse_directions()
        self.lags, self.estimator, self.follow_model = lags, estimator, follow_model
        self.refit.cancel()
        self._measure()

    def edit(self, change: Callable[[Draft], Draft], amend: bool = False) -> None:
        """Apply a change made by hand, which overrules any fit under way."""
        with self.reporting():
            draft = change(self.draft or Draft(Model.parse("nugget(0)")))
            self._check(draft.model)
            if draft != self.draft:
                self._drop_fits()
                self.history.record(draft, amend)
                self._try_draft()

    def adopt(self, model: Model) -> None:
        """Take a whole model from outside. One that does not suit the survey raises an error."""
        self._check(model)
        self.edit(lambda _: Draft.of(model))

    def step(self, step: int) -> None:
        """Undo with −1, and redo with 1."""
        with self.reporting():
            self._drop_fits()
            self.history.step(step)
            self._try_draft()

    def fit_automatically(self) -> None:
        with self.reporting():
            if self.survey is not None:
                self._drop_fits()
                self.automatic_fit.start(partial(computations.automatic_fit, self.survey))

    def fit_unlocked(self, method: str) -> None:
        with self.reporting():
            if self.survey is not None and self.draft is not None:
                self._drop_fits()
                # The two axes alone cannot tell which way to turn the model, so the diagonals join them.
                lags = self._lags_at((0, 45, 90, 135))
                self.refit.start(partial(computations.refit, self.survey, self.draft, method, lags, self.estimator))

    def tell(self, text: str, level: Level = Level.INFO) -> None:
        self.remark = Note(level, text)
        self._announce()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Frames one action of the user's, so that a refusal becomes the remark."""
        self.remark = None
        try:
            yield
        except VarioKrigeError as error:
            self.remark = Note(Level.ERROR, str(error))
        self._announce()

    def _announce(self) -> None:
        self.changed.emit()

    def _check(self, model: Model) -> None:
        if self.survey is not None:
            check_model(model, [self.survey.samples], False, 0)
            if not model.is_isotropic:
                self.survey.frame.refuse_directions()

    def _drop_fits(self) -> None:
        self.automatic_fit.clear()
        self.refit.clear()

    def _survey_read(self) -> None:
        self._measure()
        self._score_automatic()
        if self.draft is None:
            self.fit_automatically()
        self._try_draft()
        self._announce()

    def _fitted_automatically(self) -> None:
        model = self.automatic_fit.result
        if model is not None:
            self.history.automatic = model
            self.history.record(Draft.of(model))
            self._try_draft()
            self._score_automatic()
        self._announce()

    def _refitted(self) -> None:
        if self.refit.result is not None:
            self.history.record(self.refit.result)
            self._try_draft()
        self._announce()

    def _score_automatic(self) -> None:
        if self.survey is not None and self.history.automatic is not None:
            self.automatic_scores.start(partial(computations.scores, self.survey, self.history.automatic))

    def _try_draft(self) -> None:
        if self.survey is not None and self.draft is not None:
            self.trial.start(partial(computations.trial, self.survey, self.draft.model))
            if self._lags_at(_AXES) != self._shown_lags:
                self._measure_directions(self.survey)

    def _measure(self) -> None:
        if self.survey is not None:
            self._measure_directions(self.survey)
            self.surface.start(partial(computations.surface, self.survey, self.lags))
            self.cloud.start(partial(computations.cloud, self.survey, self.lags))

    def _measure_directions(self, survey: Survey) -> None:
        self._shown_lags = self._lags_at(_AXES)
        self.variogram.start(partial(computations.variogram, survey, self._shown_lags, self.estimator))

    def _lags_at(self, turns: tuple[int, ...]) -> Lags:
        """The user's lags; or, when following an anisotropic model, these angles from its azimuth."""
        draft = self.draft
        if not self.follow_model or draft is None or draft.main is None or draft.model.is_isotropic:
            return self.lags
        azimuth = round(draft.structures[draft.main].azimuth)
        return replace(self.lags, azimuths=[(azimuth + turn) % 180 for turn in turns])
