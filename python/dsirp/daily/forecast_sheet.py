"""The forecast that a plan was made with, as a table."""

from collections.abc import Iterator, Sequence

import numpy as np

from dsirp.forecast import Forecast
from dsirp.io.cells.spreadsheet import tidy
from dsirp.model import SupplyChain

FORECAST_HEADER = ("period", "location", "product", "mean", "low", "median", "high")
LEVELS = (0.05, 0.5, 0.95)
MOST_ROWS = 100_000
"""Later periods are left out of a sheet that would be longer."""


def forecast_rows(
    chain: SupplyChain, forecast: Forecast, labels: Sequence[str]
) -> Iterator[Sequence[object]]:
    stocks, figures = np.argwhere(chain.carried), np.dstack([forecast.mean, forecast.quantiles(LEVELS)])
    for label, own in zip(labels[: max(MOST_ROWS // max(len(stocks), 1), 1)], figures, strict=False):
        for (customer, product), row in zip(stocks, own.tolist(), strict=True):
            shown = (tidy(round(value) if value >= 1000 else float(f"{value:.4g}")) for value in row)
            yield (
                int(label) if label.isdigit() else label,
                chain.customers[customer],
                chain.products[product],
                *shown,
            )
