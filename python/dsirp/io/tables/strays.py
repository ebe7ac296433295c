"""Rows of demand that are out of step with the rest, and would bend the whole calendar."""

import numpy as np

from dsirp.io.cells.ids import paired
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import Table
from dsirp.io.tables.periods import PeriodLabels, read_periods
from dsirp.model.arrays import Bools, Floats, Ints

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
    if np.isnan(positions := table.looked_up("period", found.__getitem__, needed=False)).any():
        return table
    if labels.length is None:
        _check_for_new_year(table, positions)
    skipped = _strays(table, positions, labels)
    if labels.length == "day":
        rows = np.flatnonzero(~skipped)
        skipped[rows] = _totals_among_days(table, positions, rows)
    return table.only(np.flatnonzero(~skipped)) if skipped.any() else table


def _strays(table: Table, positions: Floats, labels: PeriodLabels) -> Bools:
    """Far before or after all others, and fewer than half a period has, as when a till's clock is wrong."""
    periods, counts = np.unique(positions, return_counts=True)
    gaps, strays = np.diff(periods), np.zeros(len(positions), np.bool_)
    if len(periods) <= FEWEST_PERIODS:
        return strays
    apart, few = gaps > max(FAR[labels.length], FAR_LARGER * np.median(gaps)), np.median(counts) / 2
    before = counts.cumsum()[:-1]
    last = periods[:-1][apart & (len(positions) - before < few)].min(initial=periods[-1])
    first = periods[1:][apart & (before < few) & bool(labels.length)].max(initial=periods[0])
    if (strays := (positions < first) | (positions > last)).any():
        table.warn(
            f"period {labels.label(int(positions[strays][0]))} lies far from the other rows, which run from "
            f"{labels.label(int(first))} to {labels.label(int(last))}, so it is skipped; correct the date",
            strays,
        )
    return np.asarray(strays)


def _totals_among_days(table: Table, positions: Floats, rows: Ints) -> Bools:
    """For these rows: whether they are of months or weeks, from before the export went by the day."""
    days, day = np.unique(positions[rows], return_inverse=True)
    for length, (least, most) in STRIDES.items():
        for step in (1, -1):
            gaps = np.diff(days)[::step]
            count = int(np.argmin(np.r_[(gaps >= least) & (gaps <= most), False]))
            if count < 2 or len(gaps) - count < FEWEST_PERIODS or np.median(gaps[count:]) > 1:
                continue
            sold = np.nan_to_num(table.numbers("quantity", needed=False, signed=True))[rows]
            totals = np.bincount(day, sold)[::step]
            large = totals > FAR_LARGER * totals[count + 1 :].mean()
            if 2 * large[:count].sum() <= count:
                continue
            coarse = (np.arange(len(days)) < count + large[count])[::step][day]
            cause = f"these rows seem to be totals of a {length}, while the others are of a day"
            remedy = f"to plan by the {length} with all of them, give --period-length {length}"
            if step == 1:
                table.only(rows).warn(f"{cause}, so they are skipped; {remedy}", coarse)
            else:
                table.only(rows).fault(f"{cause}; {remedy}", coarse)
            return np.asarray(coarse)
    return np.zeros(len(rows), np.bool_)


def _check_for_new_year(table: Table, positions: Floats) -> None:
    """Weeks or months without their year fall from the last to 1, or leave a gap in the middle."""
    periods = np.unique(positions)
    if periods[0] != 1 or (length := YEAR_ENDS.get(int(periods[-1]))) is None:
        return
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
