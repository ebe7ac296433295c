import math
from itertools import islice

import numpy as np
import pytest
from scipy import stats

from dsirp.generator import discrete

UNITS = np.arange(120)


def equation_25(rate, stop):
    def mass(units):
        return sum(
            stats.poisson.pmf(orders, rate)
            * math.comb(units - 1, orders - 1)
            * stop**orders
            * (1 - stop) ** (units - orders)
            for orders in range(1, min(units, 25) + 1)
        )

    return np.array([math.exp(-rate), *map(mass, range(1, len(UNITS)))])


CASES = [
    (discrete.poisson, (0.07,), stats.poisson.pmf(UNITS, 0.07)),
    (discrete.poisson, (1.0,), stats.poisson.pmf(UNITS, 1.0)),
    (discrete.stuttering_poisson, (0.8, 0.05), equation_25(0.8, 0.05)),
    (discrete.stuttering_poisson, (0.3, 0.6), equation_25(0.3, 0.6)),
    (discrete.negative_binomial, (0.2, 0.05), stats.nbinom.pmf(UNITS, 0.2, 0.05)),
    (discrete.negative_binomial, (0.9, 0.7), stats.nbinom.pmf(UNITS, 0.9, 0.7)),
]


def one_series(law, parameters):
    return law(*np.array(parameters)[:, None])


@pytest.mark.parametrize(("law", "parameters", "exact"), CASES)
def test_probabilities_are_exact(law, parameters, exact):
    masses = np.concatenate(list(islice(one_series(law, parameters), len(UNITS))))
    np.testing.assert_allclose(masses, exact, rtol=1e-8, atol=1e-15)


@pytest.mark.parametrize(("law", "parameters", "exact"), CASES)
def test_evenly_spread_levels_give_the_exact_distribution(law, parameters, exact):
    draws = 100_000
    levels = (np.arange(draws)[:, None] + 0.5) / draws
    sample = discrete.inverse_transform(one_series(law, parameters), levels)
    shares = (sample == UNITS).mean(axis=0)
    np.testing.assert_allclose(shares, exact, atol=1.01 / draws)


def test_each_series_has_its_own_parameters():
    rng = np.random.default_rng(0)
    successes, success, levels = rng.random(30), rng.uniform(0.05, 1, 30), rng.random((200, 30))
    sample = discrete.inverse_transform(discrete.negative_binomial(successes, success), levels)
    np.testing.assert_array_equal(sample, stats.nbinom.ppf(levels, successes, success))


@pytest.mark.parametrize(("law", "parameters"), [case[:2] for case in CASES])
def test_the_most_extreme_levels_end(law, parameters):
    least, most = discrete.inverse_transform(one_series(law, parameters), np.array([[0.0], [1.0]])).ravel()
    assert least == 0 < most < 2000
