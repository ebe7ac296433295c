"""Rows of demand that are out of step with the rest, and would bend the whole calendar."""

import numpy as np

from dsirp.io.cells.coded import Coded
from dsirp.io.cells.ids import paired
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import Table
from dsirp.io.tables.periods import PeriodLabels, read_periods
from dsirp.model.arrays import Floats

FAR = {"day": 27, "week": 8, "month": 5, None: 27}
"""More periods than these without a row set the rows beyond them apart."""
FEWEST_PERIODS = 7
STRIDES = {"month": (28, 31), "week": (7, 7)}
FAR_LARGER = 3
YEAR_ENDS = {12: "month", 52: "week", 53: "week"}
SHORTEST_GAP = 4


def in_step(table: Table, options: Options) -> Table:
    """The table without such rows."""
    labels, found = read_periods(table.distinct("period"), (), options)
    if not found or any(isinstance(position, str) for position in found.values()):
        return table  # those are faults
    positions = table.coded_lookup("period", found.__getitem__, needed=False)
    if np.isnan(positions.values).any():
        return table
    if labels.length is None:
        _check_for_new_year(table, positions)
    periods = np.setdiff1d(positions.values, _strays(table, positions, labels))
    if labels.length == "day":
        periods = np.setdiff1d(periods, _totals_among_days(table, positions, periods))
    kept = np.isin(positions.values, periods)
    return table if kept.all() else table.only(np.flatnonzero(positions.where(kept)))


def _strays(table: Table, positions: Coded[np.float64], labels: PeriodLabels) -> Floats:
    """Far before or after all others, and fewer than half a period has, as when a till's clock is wrong."""
    periods, period = np.unique(positions.values, return_inverse=True)
    if len(periods) <= FEWEST_PERIODS:
        return periods[:0]
    gaps, counts = np.diff(periods), np.bincount(period, positions.counts())
    apart, few = gaps > max(FAR[labels.length], FAR_LARGER * np.median(gaps)), np.median(counts) / 2
    before = counts.cumsum()[:-1]
    last = periods[:-1][apart & (len(positions) - before < few)].min(initial=periods[-1])
    first = periods[1:][apart & (before < few) & bool(labels.length)].max(initial=periods[0])
    if (strays := (positions.values < first) | (positions.values > last)).any():
        rows = positions.where(strays)
        table.warn(
            f"period {labels.label(int(positions[rows][0]))} lies far from the other rows, which run from "
            f"{labels.label(int(first))} to {labels.label(int(last))}, so it is skipped; correct the date",
            rows,
        )
    return np.compress(strays, positions.values)


def _totals_among_days(table: Table, positions: Coded[np.float64], days: Floats) -> Floats:
    """Those of the days that stand for months or weeks, from before the export went by the day."""
    for length, (least, most) in STRIDES.items():
        for step in (1, -1):
            gaps = np.diff(days)[::step]
            count = int(np.argmin(np.r_[(gaps >= least) & (gaps <= most), False]))
            if count < 2 or len(gaps) - count < FEWEST_PERIODS or np.median(gaps[count:]) > 1:
                continue
            rows = positions.where(np.isin(positions.values, days))
            sold = np.nan_to_num(table.numbers("quantity", needed=False, signed=True))[rows]
            totals = np.bincount(np.searchsorted(days, positions[rows]), sold)[::step]
            large = totals > FAR_LARGER * totals[count + 1 :].mean()
            if 2 * large[:count].sum() <= count:
                continue
            coarse = days[::step][: count + large[count]]
            rows = positions.where(np.isin(positions.values, coarse))
            cause = f"these rows seem to be totals of a {length}, while the others are of a day"
            remedy = f"to plan by the {length} with all of them, give --period-length {length}"
            if step == 1:
                table.warn(f"{cause}, so they are skipped; {remedy}", rows)
            else:
                table.fault(f"{cause}; {remedy}", rows)
            return coarse
    return days[:0]


def _check_for_new_year(table: Table, coded: Coded[np.float64]) -> None:
    """Weeks or months without their year fall from the last to 1, or leave a gap in the middle."""
    periods = np.unique(coded.values)
    if periods[0] != 1 or (length := YEAR_ENDS.get(int(periods[-1]))) is None:
        return
    positions = coded[:]
    stock = paired(table.numbered("location"), table.numbered("product"), len(table.rows))
    order = np.argsort(stock, kind="stable")
    falls = (np.diff(stock[order]) == 0) & (np.diff(positions[order]) == 1 - periods[-1])
    fall = order[1:][falls] if 2 * falls.sum() >= len(np.unique(stock)) else order[:0]
    gaps = np.diff(periods)
    has_gap = (gaps > 1).sum() == 1 and gaps.max() > SHORTEST_GAP and len(periods) > 2
    cause = (
        f"the periods seem to be {length}s without their year, which start again at 1; "
        "add a column 'year' and name this one "
        f"{length!r}, or write them as in {'2026-W01' if length == 'week' else '2026-01'}"
    )
    if has_gap and len(fall):
        table.fault(cause, np.sort(fall))
    elif len(fall) or (has_gap and length == "week"):
        table.warn(cause, positions == 1)
