import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hurrsim import HurrsimWarning, InputError
from hurrsim.extremes.distributions import DISTRIBUTIONS
from hurrsim.extremes.estimates import FitStatus
from hurrsim.extremes.fitting import fit_distribution


def draws(name, parameters, size, seed=0):
    return np.maximum(DISTRIBUTIONS[name].level(np.random.default_rng(seed).random(size), *parameters), 0)


@pytest.mark.parametrize("row", range(13))
def test_reference_fits_from_r(reference, row):
    known = pd.read_csv(reference / "extremes" / "evd_reference_fits.csv").iloc[row]
    table = pd.read_csv(reference / "extremes" / known.file)
    values = (table[table.station == known.dataset] if "station" in table else table).iloc[:, -1]
    peaks = {"rate": known.obs_per_year, "threshold": known.threshold} if known.model == "gpd" else {}
    fit = fit_distribution(values, known.model, **peaks)
    assert len(fit.values) == known.n
    assert fit.log_likelihood == pytest.approx(-known.nllh, abs=1e-3)
    assert fit.level(100) == pytest.approx(known.rl100, rel=1e-4)
    assert fit.interval(100) == pytest.approx((known.rl100_profile_lo, known.rl100_profile_hi), rel=1e-3)
    assert fit.standard_errors["scale"] == pytest.approx(known.se_scale, rel=1e-3)
    assert np.ptp(fit.interval(100, "delta")) == pytest.approx(2 * 1.96 * known.rl100_se, rel=0.005)


@pytest.mark.parametrize(
    ("name", "method", "parameters"),
    [
        ("gumbel", "moments", (30, 4)),
        ("gumbel", "pwm", (30, 4)),
        ("gev", "pwm", (30, 4, 0.2)),
        ("gev", "pwm", (30, 4, -0.3)),
        ("shifted-gamma", "moments", (10, 6, 5)),
        ("shifted-gamma", "moments-min", (10, 6, 1.5)),
        ("reverse-weibull", "moments", (110, 60, 5)),
        ("gpd", "mle", (20, 5, -0.2)),
        ("gpd", "moments", (20, 5, -0.2)),
        ("gpd", "pwm", (20, 5, 0.2)),
        ("gpd", "dehaan", (20, 5, 0.25)),  # a pure power law, for which De Haan's estimator has no bias
    ],
)
def test_each_estimator_recovers_known_parameters(name, method, parameters):
    threshold = parameters[0] if name == "gpd" else None
    fit = fit_distribution(draws(name, parameters, 200_000), name, method, threshold=threshold)
    assert list(fit.parameters.values()) == pytest.approx(parameters, rel=0.04)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("mixed-gumbel", (20, 2, 32, 3, 0.7)),
        ("mixed-gev", (20, 2, -0.2, 32, 3, -0.1, 0.6)),
        ("mixed-weibull", (20, 9, 32, 12, 0.7)),
        ("gumbel-weibull", (18, 1.5, 33, 9, 0.7)),
        ("gumbel-gev", (20, 2, 32, 3, -0.2, 0.6)),
        ("tcev", (20, 1.5, 13, 6)),
    ],
)
def test_each_mixture_recovers_known_parameters(name, parameters):
    sample = draws(name, parameters, 600)
    fit = fit_distribution(sample, name)
    assert fit.log_likelihood >= DISTRIBUTIONS[name].log_density(sample, *parameters).sum()
    misses = np.subtract([*fit.parameters.values()], parameters) / [*fit.standard_errors.values()]
    assert np.abs(misses).max() < 3
    lower, upper = fit.interval(100)
    assert lower < DISTRIBUTIONS[name].level(0.01, *parameters) < upper
    assert upper - lower == pytest.approx(np.ptp(fit.interval(100, "delta")), rel=0.2)


def test_de_haan_follows_the_listing():
    values = np.array([41.0, 42, 44, 45, 47, 50, 53, 57, 62, 70])
    first, second = (sum(np.log(value / 41) ** order for value in values[1:]) / 9 for order in (1, 2))
    k = -(first + 1 - 0.5 / (1 - first**2 / second))
    fit = fit_distribution(values, "gpd", "dehaan", rate=1, threshold=40)
    assert (fit.parameters["scale"], fit.parameters["shape"]) == pytest.approx((40 * first * (1 + k), -k))


def test_an_imposed_tail_keeps_the_mean_and_the_spread():
    values = draws("gumbel", (40, 8), 100)
    limit, scale, shape = fit_distribution(values, "reverse-weibull", tail=20).parameters.values()
    fitted = stats.weibull_max(shape, limit, scale)
    assert (shape, fitted.mean(), fitted.std()) == pytest.approx((20, values.mean(), values.std(ddof=1)))


def test_the_shift_of_a_gamma_stays_between_zero_and_the_smallest_value():
    nearly_symmetric, very_skew = draws("weibull", (40, 3.5), 500), draws("frechet", (40, 3), 500)
    assert fit_distribution(nearly_symmetric, "shifted-gamma").parameters["location"] == 0
    assert fit_distribution(very_skew, "shifted-gamma").parameters["location"] == very_skew.min()


def test_an_upper_limit_below_the_record_is_flagged():
    with pytest.warns(HurrsimWarning, match="upper limit below the largest value"):
        fit = fit_distribution(np.r_[np.linspace(30, 40, 50), 50], "reverse-weibull", tail=2)
    assert fit.status == FitStatus.below_record


def test_a_fit_on_a_bound_refuses_every_result():
    fit = fit_distribution(draws("frechet", (40, 3), 500), "reverse-weibull", rate=1)
    assert fit.status == FitStatus.on_bound
    for result in (fit.level, fit.interval, fit.prediction_limit, fit.exceedance_probability, fit.simulate_storms):
        with pytest.raises(InputError, match="ends on a bound"):
            result(50)


def test_the_standard_error_of_fit_is_kites():
    values = np.sort(draws("gumbel", (30, 4), 20))
    fit = fit_distribution(values, "gumbel")
    expected = stats.gumbel_r(*fit.parameters.values()).ppf(np.arange(1, 21) / 21)
    assert fit.scores["sef"] == pytest.approx(np.sqrt(((values - expected) ** 2).sum() / 18))


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([30.0] * 20, {}, "constant: it has 20 values, all equal to 30"),
        ([30, 31, 35], {}, "too few values: the record has 3 values"),
        ([], {}, "too few values"),
        ([0] * 30 + [5, 6], {}, "2 values above zero"),
        ([30, -2, *range(20)], {}, "value 2 of the record, -2, is negative"),
        ([30, np.nan, *range(20)], {}, "not a finite number"),
        ([1e200, *range(20)], {}, "too large"),
        (["a"] * 20, {}, "must be numbers"),
        ([[1, 2], [3, 4]], {}, "one row of values"),
        (range(1, 15), {"distribution": "mixed-gev"}, "takes at least 21"),
        (range(20), {"distribution": "gpd"}, "needs a threshold"),
        (range(20), {"distribution": "gpd", "threshold": 50}, r"0 values above the threshold of 50 \(its largest"),
        (range(20), {"threshold": 5}, "takes no threshold"),
        (range(20), {"tail": 5}, "only on reverse-weibull"),
        (range(20), {"method": "dehaan"}, "gev is fitted by mle or pwm"),
        (range(20), {"rate": 0}, "the rate must be"),
        (range(20), {"rate": 1, "block_years": 1}, "not both"),
    ],
)
def test_bad_input_names_its_cause(values, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_distribution(values, **options)
