"""The scores of a map of classes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..validation.scores import Validation
from .kriging import likeliest

_LEVELS = np.array([0.5, 0.6, 0.7, 0.8, 0.9])


@dataclass(frozen=True, eq=False)
class Confusion:
    """The `observed` and `mapped` codes of the tests that got a class, and their `weights`, which have a mean of 1.

    `confidence` is the probability that the map gave its own class, where the method has one.
    """

    observed: np.ndarray
    mapped: np.ndarray
    weights: np.ndarray
    confidence: np.ndarray | None

    @classmethod
    def of(cls, validation: Validation, codes: np.ndarray) -> Confusion:
        """The estimates are codes, or else probabilities of these `codes`."""
        mapped, confidence = mapped_classes(validation, codes)
        known = np.isfinite(mapped)
        weights = (np.ones(len(mapped)) if validation.weights is None else validation.weights)[known]
        return cls(
            validation.samples.values[known],
            mapped[known],
            weights / (weights.mean() if known.any() else 1.0),
            None if confidence is None else confidence[known],
        )

    @property
    def accuracy(self) -> float:
        """The share of the tests that were right."""
        return float(np.average(self.observed == self.mapped, weights=self.weights))

    @property
    def baseline(self) -> float:
        """The accuracy of the best map that has one class everywhere."""
        return float(
            np.bincount(np.unique(self.observed, return_inverse=True)[1], self.weights).max() / len(self.weights)
        )

    @property
    def claimed(self) -> float | None:
        """The accuracy that the probabilities themselves expect."""
        return None if self.confidence is None else float(np.average(self.confidence, weights=self.weights))

    def table(self, codes: np.ndarray) -> np.ndarray:
        """The weight of the tests (observed, mapped) for rising `codes`, which must hold all that occur."""
        table = np.zeros((len(codes), len(codes)))
        np.add.at(table, (np.searchsorted(codes, self.observed), np.searchsorted(codes, self.mapped)), self.weights)
        return table

    def reliability(self) -> list[tuple[float, float, int]]:
        """For each level of confidence that occurs: its mean, the share that was right, and the number of tests."""
        if self.confidence is None:
            return []
        levels = np.searchsorted(_LEVELS, self.confidence)
        right = self.observed == self.mapped
        return [
            (
                float(np.average(self.confidence[own], weights=self.weights[own])),
                float(np.average(right[own], weights=self.weights[own])),
                int(own.sum()),
            )
            for own in (levels == level for level in np.unique(levels))
        ]


def mapped_classes(validation: Validation, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Each test's class, and its probability if the estimates are probabilities."""
    estimate = validation.prediction.estimate
    return (estimate, None) if estimate.ndim == 1 else (likeliest(estimate, codes), estimate.max(axis=1))
