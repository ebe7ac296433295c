import math

import numpy as np
import pytest
from scipy import stats

from dsirp.experiments.statistics import anova, paired_saving


def test_against_a_constant_baseline_the_interval_is_the_paired_t_interval():
    baseline, other = np.full(5, 200.0), np.array([150.0, 170, 160, 190, 140])
    saving = paired_saving(baseline, other)
    assert saving.saving == pytest.approx(0.19)
    interval = stats.ttest_rel(baseline, other).confidence_interval()
    assert (saving.low, saving.high) == pytest.approx(np.array(interval) / 200)


def test_the_interval_covers_the_true_saving_95_times_in_100():
    rng = np.random.default_rng(0)
    baselines = rng.uniform(100, 1000, (1500, 30))
    others = baselines * rng.normal(0.8, 0.05, baselines.shape)
    covered = [saving.low < 0.2 < saving.high for saving in map(paired_saving, baselines, others)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_too_little_data_gives_no_interval():
    assert str(paired_saving(np.array([10.0]), np.array([9.0]))) == "10.0%"
    assert math.isnan(paired_saving(np.zeros(3), np.ones(3)).saving)
    assert math.isnan(anova(np.ones((1, 3))).p)


def test_anova_on_a_case_worked_by_hand():
    # Sums of squares: 14 between the columns, 54 between the rows and 4 left over.
    result = anova(np.array([[2.0, 1, 4], [3, 6, 7], [7, 8, 10]]))
    assert result.f == pytest.approx((14 / 2) / (58 / 6))
    assert result.paired_f == pytest.approx((14 / 2) / (4 / 4))
    assert result.paired_p == pytest.approx((1 + 2 * 7 / 4) ** -2)


def test_paired_anova_of_two_columns_is_the_paired_t_test():
    costs = np.random.default_rng(1).normal(size=(12, 2)) + np.arange(12)[:, None]
    assert anova(costs).paired_p == pytest.approx(stats.ttest_rel(*costs.T).pvalue)
    assert anova(costs).p == pytest.approx(stats.ttest_ind(*costs.T).pvalue)


def test_equal_columns_do_not_differ():
    assert anova(np.array([[1.0, 1], [5, 5]])).paired_p == 1
