"""An analyst's tables, read and checked."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.options import Options
from dsirp.io.tables.opening import OpeningDays
from dsirp.io.tables.past import Past, shortest_lead_times
from dsirp.io.tables.periods import PeriodLabels
from dsirp.model import Calendar, Instance, Moves, Signals, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import ByStock, DenseOnDemand, demand_of, evolve, history_of, stored
from dsirp.model.chain import stocks_of, warehouse_shape_of
from dsirp.model.ledger import Ledger
from dsirp.model.limits import check_size
from dsirp.model.lots import NO_LOTS, Lots, shifted
from dsirp.model.overrides import Override, PlannedStop
from dsirp.model.warehouses import place_stock, split_stock


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Tables:
    """A supply chain, its stock on hand and all its recorded demand, (periods, customers, products).

    Periods have consecutive positions, which `calendar` labels. `demand` starts at the position `first`,
    and `supply` holds a row of products for each position with arrivals. With several warehouses, those
    rows and `warehouse_stock` are (warehouses, products). `details` are the user's own columns of the
    locations, in the order of `chain.nodes`.
    """

    name: str
    chain: SupplyChain
    stock: Floats
    warehouse_stock: Floats
    demand: DenseOnDemand[Floats] = DenseOnDemand()
    supply: dict[int, Floats]
    history: int | None
    first: int = 1
    calendar: PeriodLabels = field(default_factory=PeriodLabels)
    details: dict[str, tuple[str, ...]] = field(default_factory=dict)
    options: Options = field(default_factory=Options)
    opening_days: OpeningDays = field(default_factory=OpeningDays)
    signals: Signals = field(default_factory=Signals)
    sold_out: DenseOnDemand[Bools | None] = DenseOnDemand(None)
    """Both start where `demand` does."""
    overrides: tuple[Override, ...] = ()
    doubts: tuple[str, ...] = ()
    """The warnings that reading them gave."""
    lots: Lots = NO_LOTS
    on_the_way: Lots = NO_LOTS
    """As an instance's `lots` and `arrivals`, with positions for periods."""
    days_sold_out: DenseOnDemand[Floats | None] = DenseOnDemand(None)
    """It starts where `demand` does."""
    past: Past = field(default_factory=Past)
    """With any, `stock` is always the stock now."""
    shortfall: Floats | None = None
    """Per stock: the units lost so far beyond what its fill-rate target allows."""
    outlook: tuple[PlannedStop, ...] = ()
    """The stops that the last plan expected."""

    @classmethod
    def of(cls, instance: Instance) -> "Tables":
        history, start = instance.now, instance.calendar.start
        if isinstance(start, date):
            length = instance.calendar.period_length
            labels = PeriodLabels(length, start.weekday() if length == "week" else 0)
            first = labels.position(start)
        else:
            labels, first = PeriodLabels(), int(start)
        return cls(
            name=instance.name,
            chain=instance.chain,
            stock=instance.stock,
            warehouse_stock=instance.warehouse_stock,
            demand=ByStock(
                stocks_of(instance.chain), np.concatenate([history_of(instance), demand_of(instance)])
            ),
            supply=dict(enumerate(instance.supply, first + history)),
            history=history,
            first=first,
            calendar=labels,
            opening_days=OpeningDays.of(instance.calendar, first, len(instance.chain.customers)),
            signals=instance.signals,
            options=Options(missing_rows="unknown" if instance.signals.zeros_are_reported else None),
            sold_out=stored(instance, "sold_out"),
            days_sold_out=stored(instance, "days_sold_out"),
            doubts=instance.doubts,
            lots=shifted(instance.lots, first),
            on_the_way=shifted(instance.arrivals, first),
        )

    @property
    def periods(self) -> int:
        """The number of those with demand."""
        return len(stored(self, "demand"))

    @property
    def end(self) -> int:
        """The position after the last period with demand."""
        return self.first + self.periods

    @property
    def next_period(self) -> str:
        return self.calendar.label(self.end)

    def arrivals(self, start: int, stop: int) -> Floats:
        """The supply of a range of positions, each period shaped as `warehouse_stock`."""
        rows = np.zeros((stop - start, *warehouse_shape_of(self.chain)))
        for position, supply in self.supply.items():
            if start <= position < stop:
                rows[position - start] = supply
        return rows

    def instance(self, history: int | None = None) -> Instance:
        """The instance that plays every period after the first `history`.

        It starts from the stock of that time if past stock or receipts are on record, else from that on hand.
        """
        history = self.history if history is None else history
        if history is None:
            raise InputError(
                f"{self.name}: the setting 'history' is missing; it says how many of the "
                f"{self.periods} periods of demand are the past. Add it, or give --history"
            )
        if not isinstance(history, int | np.integer) or not 0 <= history < self.periods:
            raise InputError(
                f"{self.name}: history is {history!r}, but must be a whole number that leaves some of the "
                f"{self.periods} periods of demand to play"
            )
        played = stored(self, "demand")[history:]
        return (self._rewound(history) if self.past else self)._playing(history, played)

    def _rewound(self, history: int) -> "Tables":
        """With the stock after so many periods, and what was then on its way. Its dates are not known."""
        stock, held = split_stock(closing_stock(self)[history], len(self.stock))
        start, due = self.first + history, self.on_the_way
        if (receipts := self.past.receipts) is not None:
            sent_before = start + shortest_lead_times(self.chain, self.warehouse_stock)
            rows = (receipts.period < sent_before[receipts.place, receipts.product]) & (receipts.quantity > 0)
            due = due[due.arrives >= sent_before[due.place, due.product]] + Lots(
                place=receipts.place[rows],
                product=receipts.product[rows],
                quantity=receipts.quantity[rows],
                arrives=receipts.period[rows].astype(np.float64),
            )
        held = held.reshape(self.warehouse_stock.shape)
        return evolve(self, stock=stock, warehouse_stock=held, lots=NO_LOTS, on_the_way=due)

    def skipping(self, periods: int) -> "Tables":
        """The tables after some periods in which supply arrives and nothing is delivered or sold."""
        if not periods:
            return self
        stocks = stocks_of(self.chain)
        check_size(self.name, periods=self.periods + periods, stocks=len(stocks))
        idle = self._playing(self.periods, ByStock(stocks, np.zeros((periods, len(stocks)))))
        ledger = Ledger.opening(idle)
        for supply in idle.supply:
            ledger.receive(supply)
            ledger.serve(np.zeros(self.chain.shape))
            ledger.close(Moves())
        return tables_after(self, demand_of(idle), ledger)

    def next_instance(self, demand: Floats | None = None) -> Instance:
        """The next period alone, with all recorded demand as its past. Its own is unknown unless given."""
        return self._playing(
            self.periods, (np.full(self.chain.shape, np.nan) if demand is None else demand)[None]
        )

    def _playing(self, history: int, demand: Floats | ByStock) -> Instance:
        start, recorded = self.first + history, stored(self, "demand")
        return Instance(
            chain=self.chain,
            stock=self.stock,
            warehouse_stock=self.warehouse_stock,
            history=recorded if history == self.periods else recorded[:history],
            demand=demand,
            supply=self.arrivals(start, start + len(demand)),
            name=self.name,
            calendar=model_calendar(self),
            signals=self.signals,
            sold_out=stored(self, "sold_out"),
            days_sold_out=stored(self, "days_sold_out"),
            doubts=self.doubts,
            lots=shifted(self.lots, -self.first),
            arrivals=shifted(self.on_the_way[self.on_the_way.arrives >= start], -self.first),
        )

    def __repr__(self) -> str:
        return f"Tables({self.name!r}, {self.chain!r}, next period {self.next_period})"


def closing_stock(tables: Tables) -> Floats:
    """As `Past.closing_stock`."""
    held = place_stock(tables.stock, tables.warehouse_stock)
    return tables.past.closing_stock(tables.first, tables.demand, held)


def model_calendar(tables: Tables) -> Calendar:
    return Calendar(
        start=tables.calendar.start(tables.first),
        period_length=tables.calendar.length or "day",
        **tables.opening_days.flags_from(tables.first),
    )


def tables_after(tables: Tables, demand: Floats, ledger: Ledger) -> Tables:
    """With further periods' demand by stock, which the ledger has played."""
    return evolve(
        tables,
        stock=ledger.stock,
        warehouse_stock=ledger.warehouse_stock.reshape(tables.warehouse_stock.shape),
        demand=ByStock(stocks_of(tables.chain), np.concatenate([demand_of(tables), demand])),
        lots=shifted(ledger.lots, tables.first),
        on_the_way=shifted(ledger.arrivals, tables.first),
    )
