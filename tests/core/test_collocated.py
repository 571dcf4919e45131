from dataclasses import replace

import numpy as np
import pytest

from kit.synthetic import scattered
from variokrige.core import Kriging, Samples, cross_validate
from variokrige.core.composite.collocated import CollocatedSamples

MODEL = "nugget([[0.3, 0.2], [0.2, 0.25]]) + spherical([[1, 0.5], [0.5, 0.8]], 40)"
SITES = scattered(25)
CELLS = np.array([(x, y) for x in range(5, 100, 10) for y in range(5, 100, 10)], dtype=float)


def raster(points):
    return np.sin(points[:, 0] / 9) + np.cos(points[:, 1] * 7.3) / 2


def covariates(points, known=True):
    return np.column_stack([raster(points) * known, np.ones(len(points)) * known])


def collocated(known=True, **options):
    places = np.vstack([SITES.points[np.ones(25, bool) & known], CELLS])
    primary = replace(SITES, covariates=covariates(SITES.points, known))
    return Kriging(primary, MODEL, secondaries=[CollocatedSamples(places, raster(places))], **options)


def cokriged(targets, extra=(), **options):
    """Plain cokriging, with the raster at the sites, the cells and any `extra` places."""
    places = np.vstack([SITES.points, CELLS, *extra])
    return Kriging(SITES, MODEL, secondaries=[Samples(places, raster(places))], **options).predict(targets)


@pytest.mark.parametrize("mean", [None, (5, 0.1)])
def test_at_a_cell_centre_it_is_plain_cokriging(mean):
    result, plain = collocated(mean=mean).predict(CELLS, covariates=covariates(CELLS)), cokriged(CELLS, mean=mean)
    np.testing.assert_allclose([result.estimate, result.variance], [plain.estimate, plain.variance], rtol=1e-8)


def test_between_cells_it_is_nearly_cokriging_with_a_sample_of_the_raster_at_the_target():
    targets = scattered(15, 1).points
    result, without = collocated().predict(targets, covariates=covariates(targets)), cokriged(targets)
    best = [cokriged([target], [target]) for target in targets]
    estimates, variances = (np.concatenate([getattr(each, name) for each in best]) for name in ("estimate", "variance"))
    assert np.abs(result.estimate - estimates).max() < 0.1 * np.abs(without.estimate - estimates).max()
    np.testing.assert_allclose(result.variance, variances, rtol=0.01)
    assert (result.variance >= variances * (1 - 1e-9)).all()


def test_a_target_off_the_raster_is_cokriged_from_the_samples():
    targets, known = scattered(6, 1).points, np.arange(6) < 3
    result = collocated().predict(targets, covariates=covariates(targets, known))
    np.testing.assert_allclose(result.estimate[3:], cokriged(targets[3:]).estimate, rtol=1e-9)


def test_it_is_exact_at_samples_on_and_off_the_raster_and_validates_them_as_it_maps():
    known = np.arange(25) % 5 > 0
    kriging = collocated(known, transform="square root")
    np.testing.assert_allclose(
        kriging.predict(SITES.points, covariates=kriging.samples.covariates).estimate, SITES.values
    )
    one, folds = cross_validate(kriging), cross_validate(kriging, "k-fold", 25)
    np.testing.assert_allclose(one.prediction.estimate, folds.prediction.estimate, rtol=2e-3)
