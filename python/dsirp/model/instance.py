"""A problem to simulate: a supply chain, its opening stock and its demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.model.arrays import Bools, Floats, Frozen, as_floats, frozen, frozen_flags
from dsirp.model.by_stock import ByStock, DenseOnDemand, days_sold_out_of, sold_out_of, stored
from dsirp.model.calendar import Calendar, check_customers, has_weekdays, period_days
from dsirp.model.chain import SupplyChain, stocks_of, warehouse_shape_of
from dsirp.model.geometry import euclidean
from dsirp.model.lanes import EVERY_DAY
from dsirp.model.limits import TOLERANCE, check_size
from dsirp.model.lots import NO_LOTS, Lots, by_place
from dsirp.model.signals import Signals, between, check_signals
from dsirp.model.warehouses import no_roads, place_fields, place_stock

LEAST_ON_SALE = 0.2
"""The sales of a smaller share of a period are not scaled up, but taken as a lower bound."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Instance(Frozen):
    """A supply chain with the demand to play.

    `history` (the past) and `demand` (the periods to play) are (periods, customers, products). NaN is
    an unknown quantity: forecasts skip it, and it is played as zero. `supply` is (periods, products).
    `warehouse_stock` is infinite for a product that never runs out there. With several warehouses, both
    have an axis for them before that of the products.
    """

    chain: SupplyChain
    stock: Floats
    warehouse_stock: Floats
    history: DenseOnDemand[Floats] = DenseOnDemand()
    demand: DenseOnDemand[Floats] = DenseOnDemand()
    supply: Floats
    name: str = ""
    calendar: Calendar = field(default_factory=Calendar)
    signals: Signals = field(default_factory=Signals)
    sold_out: DenseOnDemand[Bools | None] = DenseOnDemand(None)
    """(periods, customers, products), from the first of the history: where a figure is only a lower bound."""
    doubts: tuple[str, ...] = field(default=(), compare=False)
    """The warnings about the tables that it was read from, for its reports."""
    lots: Lots = NO_LOTS
    """Parts of the opening stock, with their dates. The rest has its whole shelf life."""
    arrivals: Lots = NO_LOTS
    """Beside `supply`: what is on its way to a customer, and supply that states its own date."""
    days_sold_out: DenseOnDemand[Floats | None] = DenseOnDemand(None)
    """As `sold_out`, for dated periods: on how many days the shelf was empty. Sales are scaled by it."""

    def __post_init__(self) -> None:
        shape, held = self.chain.shape, warehouse_shape_of(self.chain)
        self._set("stock", frozen("stock", self.stock, shape))
        self._set("warehouse_stock", frozen("warehouse_stock", self.warehouse_stock, held, infinite=True))
        used = self.stock > 0
        for name in filter(self._is_dense, ("history", "demand")):
            values = as_floats(name, getattr(self, name))
            if values.shape[1:] != shape:
                raise InputError(f"{name} has shape {values.shape}, but (periods, *{shape}) is needed")
            self._set(name, frozen(name, values, values.shape, unknown=True))
            used |= (values > 0).any(axis=0)
        self._set("supply", frozen("supply", self.supply, (self.periods, *held)))
        if not isinstance(self.calendar, Calendar):
            raise InputError(f"calendar is {self.calendar!r}, but must be a Calendar")
        check_customers(self.calendar, shape[0])
        if not isinstance(self.signals, Signals):
            raise InputError(f"signals is {self.signals!r}, but must be a Signals")
        check_signals(self.signals, self.chain.customers, self.chain.products)
        if self._is_dense("sold_out") and self.sold_out is not None:
            marked = as_floats("sold_out", self.sold_out).shape[:1]
            self._set("sold_out", frozen_flags("sold_out", self.sold_out, (*marked, *shape)))
        if stored(self, "days_sold_out") is not None and not isinstance(self.calendar.start, date):
            raise InputError("days_sold_out needs a date as the calendar's start")
        if self._is_dense("days_sold_out") and self.days_sold_out is not None:
            listed = as_floats("days_sold_out", self.days_sold_out).shape[:1]
            self._set("days_sold_out", frozen("days_sold_out", self.days_sold_out, (*listed, *shape)))
        check_size("the instance", periods=self.now + self.periods, stocks=len(stocks_of(self.chain)))
        for customer, product in np.argwhere(used & ~self.chain.carried)[:1]:
            raise InputError(
                f"customer {self.chain.customers[customer]!r} has stock or demand of "
                f"{self.chain.products[product]!r}, which it does not carry"
            )
        self._check_lots()
        if not has_weekdays(self.calendar) and any(lane.days != EVERY_DAY for lane in self.chain.lanes):
            raise InputError("a lane's days need days as periods, and a date as the calendar's start")

    def _is_dense(self, name: str) -> bool:
        """What is kept by stock has been checked, and fits unless the chain now has other stocks."""
        values = stored(self, name)
        return not (isinstance(values, ByStock) and values.stocks.same_as(stocks_of(self.chain)))

    def _check_lots(self) -> None:
        chain = self.chain
        for name, lots in (("lots", self.lots), ("arrivals", self.arrivals)):
            if not isinstance(lots, Lots):
                raise InputError(f"{name} is {lots!r}, but must be a Lots")
            if not lots:
                continue
            held = place_stock(np.where(chain.carried, self.stock, np.inf), self.warehouse_stock)
            if lots.place.max() >= len(held) or lots.product.max() >= held.shape[1]:
                raise InputError(
                    f"{name} must name places and products by their positions, below {held.shape}"
                )
            listed = by_place(lots, held.shape)
            faults = {"which keeps no stock of it": (listed > 0) & np.isinf(held)}
            if name == "lots":
                faults["which is more than its stock"] = listed > held + TOLERANCE
            for cause, broken in faults.items():
                for place, product in np.argwhere(broken)[:1]:
                    raise InputError(
                        f"{name} have {listed[place, product]:g} of {chain.products[product]!r} "
                        f"at {chain.places[place]!r}, {cause}"
                    )
        if np.isfinite(self.lots.arrives).any():
            raise InputError(
                "lots are on hand, so they have no period of arrival; list the others as arrivals"
            )
        if not (np.isfinite(self.arrivals.arrives) & (self.arrivals.arrives >= self.now)).all():
            raise InputError(f"arrivals must arrive in the first played period, {self.now}, or later")

    @property
    def periods(self) -> int:
        """The number of periods to play."""
        return len(stored(self, "demand"))

    @property
    def now(self) -> int:
        """The number of the first of them, which is the length of the history."""
        return len(stored(self, "history"))

    @classmethod
    def from_arrays(
        cls,
        *,
        demand: ArrayLike,
        history: ArrayLike,
        stock: ArrayLike,
        capacity: ArrayLike = math.inf,
        holding_cost: ArrayLike,
        lost_sale_cost: ArrayLike | None = None,
        vehicles: int | None = None,
        vehicle_capacity: float | None = None,
        coordinates: ArrayLike | None = None,
        distance: ArrayLike | None = None,
        warehouse_stock: ArrayLike = math.inf,
        warehouse_holding_cost: ArrayLike = 0.0,
        supply: ArrayLike = 0.0,
        substitution_cost: ArrayLike = math.inf,
        vehicle_cost: float = 0.0,
        max_route_distance: float = math.inf,
        outsourcing_rate: float = 0.01,
        cost_per_distance: float = 1.0,
        customers: Sequence[str] | None = None,
        products: Sequence[str] | None = None,
        name: str = "",
        warehouses: Sequence[str] | None = None,
        minutes: ArrayLike | None = None,
        calendar: Calendar | None = None,
        signals: Signals | None = None,
        sold_out: ArrayLike | None = None,
        lots: Lots = NO_LOTS,
        arrivals: Lots = NO_LOTS,
        **rules: Any,
    ) -> "Instance":
        """Build an instance from arrays, which broadcast as in numpy.

        With one product its axis may be left out everywhere. Give `distance` or (x, y) `coordinates`,
        the `warehouses` first. Ids default to "0" for one warehouse and "1", "2", ... for the rest.
        `rules` are further fields of the SupplyChain, such as `fleet`, `opens` or `pack`. A chain with
        `lanes` needs no fleet, and then no positions either.
        """
        lanes_only = bool(rules.get("lanes")) and not (rules.get("fleet") or vehicles)
        if not (rules.get("fleet") or lanes_only) and (vehicles is None or vehicle_capacity is None):
            raise InputError("give vehicles and vehicle_capacity, a fleet, or lanes")
        if lost_sale_cost is None and rules.get("fill_rate") is None:
            raise InputError("give lost_sale_cost, or a fill_rate")
        played = as_floats("demand", demand)
        if played.ndim not in (2, 3):
            raise InputError(f"demand has shape {played.shape}, but (periods, customers, products) is needed")

        def with_product_axis(label: str, values: ArrayLike, dimensions: int = 2) -> Floats:
            array = as_floats(label, values)
            return array[..., None] if played.ndim == 2 and array.ndim == dimensions - 1 else array

        _, customer_count, product_count = with_product_axis("demand", played, 3).shape
        check_size("demand", customers=customer_count, products=product_count)
        if warehouses is None:
            warehouses = ["0" if customers is None or "0" not in map(str, customers) else "warehouse"]
        elif isinstance(warehouses, str) or not len(warehouses):
            raise InputError(f"warehouses is {warehouses!r}, but must be a list of one id or more")
        points = None if coordinates is None else as_floats("coordinates", coordinates)
        if distance is None and points is None and lanes_only:
            distance = no_roads(customer_count + len(warehouses))
        if distance is None:
            if points is None or points.shape != (customer_count + len(warehouses), 2):
                raise InputError(
                    f"give distance, or coordinates of shape {(customer_count + len(warehouses), 2)}"
                )
            distance = euclidean(points)

        def per_warehouse(label: str, values: ArrayLike, dimensions: int) -> Floats:
            return with_product_axis(label, values, dimensions + (len(warehouses) > 1))

        if rules.get("fill_rate") is not None:
            rules["fill_rate"] = with_product_axis("fill_rate", rules["fill_rate"])
        holding = per_warehouse("warehouse_holding_cost", warehouse_holding_cost, 1)
        chain = SupplyChain(
            **place_fields(
                warehouses,
                as_floats("distance", distance),
                None if minutes is None else as_floats("minutes", minutes),
                points,
                frozen("warehouse_holding_cost", holding, (len(warehouses), product_count)),
            ),
            customers=_ids(customers, customer_count),
            products=_ids(products, product_count),
            capacity=with_product_axis("capacity", capacity),
            holding_cost=with_product_axis("holding_cost", holding_cost),
            lost_sale_cost=with_product_axis(
                "lost_sale_cost", 0.0 if lost_sale_cost is None else lost_sale_cost
            ),
            substitution_cost=as_floats("substitution_cost", substitution_cost),
            vehicles=vehicles or 0,
            vehicle_capacity=vehicle_capacity or 0.0,
            vehicle_cost=vehicle_cost,
            max_route_distance=max_route_distance,
            outsourcing_rate=outsourcing_rate,
            cost_per_distance=cost_per_distance,
            carried=with_product_axis("carried", rules.pop("carried", True)) > 0,
            **rules,
        )
        return cls(
            chain=chain,
            stock=with_product_axis("stock", stock),
            warehouse_stock=per_warehouse("warehouse_stock", warehouse_stock, 1),
            history=with_product_axis("history", history, 3),
            demand=with_product_axis("demand", played, 3),
            supply=per_warehouse("supply", supply, 2),
            name=name,
            calendar=calendar or Calendar(),
            signals=signals or Signals(),
            sold_out=None if sold_out is None else with_product_axis("sold_out", sold_out, 3) > 0,
            lots=lots,
            arrivals=arrivals,
        )

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.chain!r}, {self.periods} periods)"


def sold_out_until(instance: Instance, periods: int) -> Bools:
    """A new array with the marks of the first periods. This and the next two go by stock."""
    marks = np.zeros((periods, len(stocks_of(instance.chain))), np.bool_)
    if (given := sold_out_of(instance)) is not None:
        marks[: len(given)] = given[:periods]
    return marks


def days_sold_out_until(instance: Instance, periods: int) -> Floats:
    given = days_sold_out_of(instance)
    none = np.zeros((0, len(stocks_of(instance.chain))))
    return np.nan_to_num(between(none if given is None else given, 0, periods))


def as_seen(instance: Instance, sales: Floats, marks: Bools, first: int = 0) -> tuple[Floats, Bools]:
    """The sales from this period on, as they would have been on all days, and what stays sold out."""
    if (given := days_sold_out_of(instance)) is None:
        return sales, marks
    days = np.nan_to_num(between(given, first, stop := first + len(sales)))
    on_sale = 1 - days / period_days(instance.calendar, stop)[first:, None]
    scaled = sales / np.where(on_sale < LEAST_ON_SALE, 1.0, on_sale)
    return np.where(sales % 1 == 0, np.rint(scaled), scaled), np.where(
        days > 0, on_sale < LEAST_ON_SALE, marks
    )


def _ids(given: Sequence[str] | None, count: int) -> tuple[str, ...]:
    return tuple(str(number + 1) for number in range(count)) if given is None else tuple(given)


def supply_by_warehouse(instance: Instance) -> Floats:
    """(periods, warehouses, products), however many warehouses there are."""
    return instance.supply.reshape(
        instance.periods, len(instance.chain.warehouses), len(instance.chain.products)
    )
