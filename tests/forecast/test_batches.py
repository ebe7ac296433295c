"""Many series are fitted in batches of whole products."""

import numpy as np
import pytest

import dsirp
from dsirp.forecast import batches


@pytest.mark.parametrize(("law", "history"), [("promotions", 90), ("years", 760)])
def test_batches_forecast_nearly_as_well_as_one_fit(law, history, monkeypatch):
    instance = dsirp.generate(5, 4, 32, demand=law, history=history, seed=1)

    def error():
        test = dsirp.backtest_forecast(instance)
        return np.nanmean(abs(test.mean - test.actual))

    together = error()
    monkeypatch.setattr(batches, "SERIES_IN_A_BATCH", 1)
    assert together != (apart := error())
    assert apart < 1.1 * together
