"""The look-over: tables that break no rule, but would give a wrong plan.

Each kind of doubt gives one warning, with the file, the rows and the remedy. Some also mend the tables.
"""

from dsirp.io.doubts import gaps, goods, places, sales, stocks
from dsirp.io.doubts.origin import Origin
from dsirp.io.tables.tables import Tables

__all__ = ["Origin", "look_over"]


def look_over(tables: Tables, origin: Origin) -> Tables:
    """The mended tables."""
    goods.refuse_short_lives(tables, origin)
    for mend in (places.half_filled_matrix, gaps.missing_periods, gaps.silent_shops, gaps.incomplete_periods):
        tables = mend(tables, origin)
    for doubt in (
        places.stray_positions,
        places.matrix_in_other_units,
        places.unlikely_speed,
        places.free_shortcuts,
        places.beyond_every_shift,
        sales.rows_that_stand_twice,
        sales.empty_shelves,
        sales.stopped_products,
        sales.newcomers,
        stocks.sales_not_worth_a_delivery,
        stocks.holding_dearer_than_a_sale,
        stocks.stock_far_above_sales,
        stocks.warehouses_without_supply,
        goods.lead_times_in_days,
        goods.never_resupplied,
        goods.expired_stock,
    ):
        doubt(tables, origin)
    return tables
