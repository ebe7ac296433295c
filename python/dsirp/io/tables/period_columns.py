"""The columns of periods of several tables, on one calendar."""

import numpy as np

from dsirp.io.cells.dates import Stamp, read_dates
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import Table
from dsirp.io.cells.weekdays import NAMES
from dsirp.io.tables.periods import is_serial_date, read_periods

FRIDAY = NAMES.index("friday")


class Periods:
    """The periods of the tables, as positions. The demand's labels show how long they are."""

    def __init__(self, demand: Table, others: list[Table], options: Options) -> None:
        labels = [label for table in others for label in table.distinct("period")]
        self.labels, positions = read_periods(demand.distinct("period"), labels, options)
        self.tables, self.options = (demand, *others), options
        self.positions = [table.coded_lookup("period", positions.__getitem__) for table in self.tables]
        self.cut_short = self.labels.cut_short(demand.distinct("period"), options)
        if self.labels.length and all(map(is_serial_date, demand.distinct("period"))):
            demand.warn(
                "period is read as a spreadsheet's number for a date; format that column as dates",
                demand.filled("period"),
            )
        if self.labels.length == "week" and not options.week_dates:
            self._warn_of_week_ends()

    def _warn_of_week_ends(self) -> None:
        """It matters only for other tables' dates within a week. Mondays are beyond doubt."""
        (demand, *others), (sold, *positions), weekday = self.tables, self.positions, self.labels.weekday
        for table, own in zip(others, (own[:] for own in positions), strict=True) if weekday else ():
            if table.role == "supply" or weekday >= FRIDAY:
                suspect = (
                    ~np.isnan(own) if weekday >= FRIDAY else own == np.nanmax(sold.values, initial=-np.inf)
                )
                dates = table.distinct("period")
                stamps = read_dates(dates, self.options.date_order).values()
                within = [isinstance(each, Stamp) and each.day.weekday() != weekday for each in stamps]
                table.warn(
                    f"falls in the week that starts on the {NAMES[weekday].title()} before it, as the dates "
                    f"of {demand.name} are read. If those name a week's last day, give --week-dates last; "
                    "otherwise --week-dates first",
                    suspect & np.array([*within, False])[table.numbered("period")],
                )
