"""The search's surrogate, against textbook formulas and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tuner.analysis.search.fitted import _spearman
from tuner.observations.latent import Compression
from tuner.space.factors import Factor
from tuner.space.space import Space
from tuner.surrogates.process.fit import ProcessFit, Training
from tuner.surrogates.process.hyperparameters import Likelihood, Sample
from tuner.surrogates.process.record import SurrogateRecord, record_of, surrogate_surface
from tuner.surrogates.process.regression import Data, regress
from tuner.surrogates.process.shapes import Shapes
from tuner.surrogates.process.shrinkage import shrunk_variances
from tuner.surrogates.risk import Risk

SPACE = Space([Factor("a"), Factor("b"), Factor("c", "categorical", levels=("p", "q", "r"))])
SHAPES = Shapes(SPACE, SPACE.middle)


def truth(coded):
    return np.sin(2 * coded[:, 0] + coded[:, 1]) + coded[:, 1] ** 2 + 0.5 * (coded[:, 2] == 1)


def training(count, seed=0, noise=0.1, blocks=1):
    rng = np.random.default_rng(seed)
    coded, index = SPACE.sample(count, rng), rng.integers(blocks, size=count)
    values = truth(coded) + 0.3 * index + noise * rng.normal(size=count)
    return Training(coded, values, np.zeros(count, bool), index, blocks, np.zeros(count))


@pytest.mark.parametrize("blocks", [1, 4])
def test_the_gradient_matches_finite_differences(blocks):
    runs, rng = training(30, blocks=blocks), np.random.default_rng(1)
    trends, means = rng.normal(size=(30, 2)), np.array([0.5, 0.0])
    sample = Sample(SHAPES.of(runs.inputs), runs.values, runs.blocks, trends, means, True)
    likelihood = Likelihood(SHAPES, sample)
    scores = rng.normal(0, 0.5, likelihood.size)
    numerical = optimize.approx_fprime(scores, lambda x: likelihood(x)[0], 1e-6)
    assert likelihood(scores)[1] == pytest.approx(numerical, abs=2e-3)


def linear_data(side=0.0):
    rng = np.random.default_rng(2)
    columns, blocks = rng.normal(size=(60, 4)), rng.integers(3, size=60)
    values = columns @ [1, -1, 0.5, 0] + blocks + rng.normal(size=60)
    noise = rng.uniform(0.5, 2, 60)
    data = Data(columns, values, side * (np.arange(60) % 3 == 0), noise, blocks, np.full(3, 5.0))
    return data, np.hstack([columns - columns.mean(axis=0), np.eye(3)[blocks]])


def test_one_round_is_ridge_regression_and_held_out_values_are_those_of_refits():
    data, matrix = linear_data()
    prior = np.diag([1, 1, 1, 1, 0.2, 0.2, 0.2])

    def ridge(rows):
        weighted = matrix[rows].T / data.noise[rows]
        covariance = np.linalg.inv(weighted @ matrix[rows] + prior)
        return covariance @ weighted @ data.values[rows], covariance

    found, (mean, covariance) = regress(data, np.arange(4), 1), ridge(np.arange(60))
    assert np.append(found.mean, found.levels) == pytest.approx(mean)
    assert found.root.T @ found.root == pytest.approx(covariance[:4, :4], abs=1e-8)
    for row in range(0, 60, 7):
        mean, covariance = ridge(np.arange(60) != row)
        assert found.held_out[row] == pytest.approx(matrix[row] @ mean)
        assert found.held_out_variance[row] == pytest.approx(matrix[row] @ covariance @ matrix[row])


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_censored_values_give_the_mode_of_tobins_posterior(side):
    data, matrix = linear_data(side)
    found = regress(data, np.arange(4), 25, learns_noise=False)
    variances = np.append(found.variances, data.level_variances)

    def surprise(weights):
        z = (data.values - matrix @ weights) / np.sqrt(data.noise)
        logs = np.where(data.side == 0, stats.norm.logpdf(z), stats.norm.logsf(side * z))
        return (weights**2 / variances).sum() / 2 - logs.sum()

    mode = optimize.minimize(surprise, np.zeros(7)).x
    assert np.append(found.mean, found.levels) == pytest.approx(mode, abs=1e-3)


def test_intervals_cover_a_smooth_truth():
    covered = []
    for seed in range(6):
        fit, new = ProcessFit(SHAPES, training(60, seed)).solve(), training(50, 99).inputs
        gap = np.abs(fit.posterior.mean(new) - fit.to_latent(truth(new)))
        covered.append(gap < 1.96 * fit.posterior.error(new))
    assert 0.88 < np.mean(covered) < 0.995


def test_errors_agree_with_the_joint_covariance():
    posterior, new = ProcessFit(SHAPES, training(40)).solve().posterior, training(8, 5).inputs
    mean, covariance = posterior.mean_and_covariance(new)
    variances = covariance.diagonal()
    assert posterior.mean(new) == pytest.approx(mean, abs=1e-6)
    assert posterior.error(new) ** 2 == pytest.approx(variances, abs=1e-8)
    differences = variances + variances[0] - 2 * covariance[0]
    assert posterior.error(new, new[:1]) ** 2 == pytest.approx(differences, abs=1e-7)


@pytest.mark.parametrize("count", [50, 700])
def test_the_record_gives_the_surface_back_and_is_bounded(count):
    fit, new = ProcessFit(SHAPES, training(count, blocks=3)).solve(), training(20, 5).inputs
    written = record_of(fit, (np.array([-9.0, 9.0]),) * 2, count).model_dump_json()
    record = SurrogateRecord.model_validate_json(written)
    surface = surrogate_surface(record)
    assert len(record.sites) <= min(count, 300)
    assert surface.predict(new) == pytest.approx(fit.posterior.mean(new), abs=1e-5)
    ratios = surface.difference_error(new[1:], new[0]) / fit.posterior.error(new[1:], new[:1])
    assert np.median(ratios) == pytest.approx(1, abs=0.2)


def test_it_learns_which_factors_act_together_among_idle_ones():
    space, rng = Space(Factor(f"x{i}") for i in range(12)), np.random.default_rng(0)
    coded, zeros = space.sample(120, rng), np.zeros(120)
    values = np.sin(2 * (coded[:, 0] - coded[:, 1])) + 0.05 * rng.normal(size=120)
    runs = Training(coded, values, zeros > 0, zeros.astype(int), 1, zeros)
    fit, new = (
        ProcessFit(Shapes(space, space.middle), runs).solve(),
        coded[::-1] * 0.9,
    )
    misses = fit.from_latent(fit.posterior.mean(new)) - np.sin(2 * (new[:, 0] - new[:, 1]))
    assert np.abs(misses).mean() < 0.05


def test_a_risk_follows_a_slanting_edge_and_ignores_random_failures():
    runs, new = training(150), training(400, 3).inputs
    edge = Risk(SHAPES, runs, runs.inputs[:, :2].sum(axis=1) > 0.5, True).chance(new)
    depth = new[:, :2].sum(axis=1) - 0.5
    assert edge[depth > 0.2].min() > 0.5 > 0.05 > np.quantile(edge[depth < -0.3], 0.97)
    flips = (np.random.default_rng(seed).random(150) < 0.1 for seed in range(10))
    assert sum(Risk(SHAPES, runs, flip, True).depends_on_setting for flip in flips) <= 1


@given(
    st.lists(st.floats(-5, 1e6), min_size=2, max_size=20, unique=True),
    st.sampled_from([0.01, 1.0, np.inf]),
)
def test_compression_keeps_the_order_and_can_be_undone(numbers, knee):
    values = np.sort(numbers)
    compression = Compression.standardising(values, knee)
    latent = compression.compress(values)
    assert (np.diff(latent) >= 0).all()
    assert compression.expand(latent) == pytest.approx(values, rel=1e-6, abs=1e-6)


def test_a_lucky_run_is_no_likelier_than_another_to_be_a_site():
    runs = training(700)
    sites = ProcessFit(SHAPES, runs).site_rows
    runs.values[np.setdiff1d(range(700), sites)[:5]] -= 3
    assert ProcessFit(SHAPES, runs).site_rows.tolist() == sites.tolist()


@pytest.mark.parametrize("mattering, most_error", [(4, 0.5), (200, 1.1)])
def test_factors_are_shrunk_as_far_as_their_fellows_show_to_be_right(mattering, most_error):
    """Each factor is one normal mean, seen once with a noise of variance 1."""
    rng, ones = np.random.default_rng(0), np.ones(200)
    effects = np.append(rng.normal(0, 5, mattering), np.zeros(200 - mattering))
    seen = effects + rng.normal(size=200)
    variances = shrunk_variances(seen / 2, np.diag(ones * 0.5**0.5), np.arange(200), ones)
    estimates = seen * variances / (1 + variances)
    assert np.sqrt(np.mean((estimates - effects) ** 2)) < most_error
    assert np.linalg.norm(estimates - effects) < 0.6 * np.linalg.norm(seen / 2 - effects)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=2, max_size=30))
def test_the_rank_correlation_is_scipys_with_ties(pairs):
    first, second = np.transpose(pairs).astype(float)
    expected = stats.spearmanr(first, second).statistic if np.ptp(first) * np.ptp(second) else 0
    assert _spearman(first, second) == pytest.approx(expected, abs=1e-12)
