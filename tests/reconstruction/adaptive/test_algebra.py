"""The fast routes against dense linear algebra."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from ecgtem_sim.reconstruction.adaptive.background import Background
from ecgtem_sim.reconstruction.adaptive.banded import BandedCovariance
from ecgtem_sim.reconstruction.adaptive.beats import Beats
from ecgtem_sim.reconstruction.adaptive.grouping import LONER, Grouping
from ecgtem_sim.reconstruction.adaptive.membership import log_density
from ecgtem_sim.reconstruction.adaptive.posterior import Posterior, apply
from ecgtem_sim.reconstruction.adaptive.shapes import (
    WAVE_SHARES,
    Footprints,
    draw_shapes,
    wave_covariance,
)

TIMES_S = np.array([0.3471, 0.9503, 1.5337, 2.0809, 2.6222])


def dense(bands):
    size = bands.shape[1]
    lower = sum(np.diag(band[: size - offset], -offset) for offset, band in enumerate(bands))
    return lower + np.tril(lower, -1).T


@pytest.mark.parametrize(("size", "depth", "width"), [(100, 5, 12), (75, 40, 6), (12, 3, 12)])
def test_the_banded_inverse_matches_the_full_one(size, depth, width):
    random = np.random.default_rng(size)
    bands = random.uniform(-1, 1, (depth, size))
    bands[0] += 2 * depth
    starts, roots = np.array([0, (size - width) // 9, size - width]), random.random((3, width, 4))
    full = dense(bands)
    for start, block in zip(starts, roots @ roots.mT, strict=True):
        full[start : start + width, start : start + width] += block
    expected = np.linalg.inv(full)

    inverse_bands, blocks = BandedCovariance(bands, starts, roots @ roots.mT).inverse(starts, width)
    for offset, band in enumerate(inverse_bands):
        assert band[: size - offset] == pytest.approx(np.diag(expected, offset), abs=1e-12)
    assert blocks[-1] == pytest.approx(expected[-width:, -width:], abs=1e-12)


def test_log_density_matches_scipy():
    random = np.random.default_rng(0)
    roots, values = random.normal(size=(3, 6, 9)), random.normal(size=(3, 6))
    covariances = roots @ roots.mT
    expected = [multivariate_normal(cov=covariances[n]).logpdf(values[n]) for n in range(3)]
    assert log_density(values, covariances) - 3 * np.log(2 * np.pi) == pytest.approx(expected)


def test_footprints_measure_what_is_drawn(short_window):
    covariance = wave_covariance(WAVE_SHARES)
    shapes = np.random.default_rng(0).multivariate_normal(0 * covariance[0], covariance, 5)
    footprints = Footprints(short_window, TIMES_S)
    integrals = footprints.scatter(apply(footprints.matrices(TIMES_S), shapes))
    expected = short_window.measure(draw_shapes(short_window, TIMES_S, shapes))
    assert integrals == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


def test_the_posterior_matches_one_dense_gaussian(short_window):
    beats = Beats(Grouping(TIMES_S, np.array([0, 0, LONER, 0, 0]), np.ones(5)))
    background = Background(short_window)
    posterior = Posterior(short_window, background, beats)

    footprints, count = posterior.footprints, len(short_window.integrals)
    matrix = np.hstack(
        [
            np.pad(block, ((start, count - start - footprints.width), (0, 0)))
            for start, block in zip(footprints.starts, posterior.matrices, strict=True)
        ]
    )
    shared = np.kron(beats.memberships() @ beats.memberships().T, wave_covariance(WAVE_SHARES))
    prior = shared + block_diag(*posterior.covariances)
    covariance = matrix @ prior @ matrix.T + dense(background.bands())
    expected = prior @ matrix.T @ np.linalg.solve(covariance, short_window.integrals)
    shapes = (posterior.means + posterior.departures).ravel()
    assert np.linalg.norm(shapes - expected) < 0.01 * np.linalg.norm(expected)
