"""A plan for the next period, in the forms that people use it in."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from dsirp.atomic import PathLike
from dsirp.daily.forecast_sheet import FORECAST_HEADER, forecast_rows
from dsirp.daily.geojson import as_geojson
from dsirp.daily.goods_sheets import GoodsInTime
from dsirp.daily.handouts import as_frames, direct_rows, listing, period_cell, plan_sheets, with_arrival
from dsirp.daily.outlook import Expected, outlook_lines, roughly
from dsirp.daily.printouts import plan_pages
from dsirp.daily.reasons import unpriced
from dsirp.daily.risk import AtRisk
from dsirp.daily.situation import Situation
from dsirp.daily.trips import tightest_fill, trip_times, vehicle_name
from dsirp.daily.why import Why
from dsirp.daily.why_excerpt import Excerpt
from dsirp.daily.wishes import Wishes
from dsirp.forecast import Forecast
from dsirp.io.cells.pages import write_pages
from dsirp.io.cells.spreadsheet import Sheets, filling_folder, is_workbook, write_csv
from dsirp.io.formats.plan_stamp import PlanStamp
from dsirp.io.formats.result_writer import Json, decisions_json, head_json, write_json
from dsirp.io.formats.stock_worth import stock_worth_json
from dsirp.model import Costs, Moves, Plan, Route, Settings, State, SupplyChain
from dsirp.model.by_stock import DenseOnDemand
from dsirp.model.timetable import numbered
from dsirp.phrases import amount, counted

if TYPE_CHECKING:
    from pandas import DataFrame

STOPS_SHOWN, RISKS_SHOWN, PRODUCTS_SHOWN = 12, 10, 6


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class NextPlan:
    """The deliveries of the period called `label`. `costs` are those known before demand is."""

    state: State
    plan: Plan
    costs: Costs
    at_risk: tuple[AtRisk, ...]
    label: str
    skipped_periods: int = 0
    name: str = "tables"
    policy: str = ""
    settings: Settings | None = None
    details: dict[str, tuple[str, ...]] = field(default_factory=dict)
    outlook: tuple[Expected, ...] = ()
    """The deliveries expected in the periods after it. They are planned anew each period."""
    forecast: DenseOnDemand[Forecast | None] = DenseOnDemand(None)
    """What the plan and its risks rest on, for the periods called `forecast_periods`."""
    forecast_periods: tuple[str, ...] = ()
    lesser_risks: int = 0
    """The stocks that are as likely to run short as those `at_risk`, but will lose little."""
    expected_loss: float = 0.0
    """The cost of the sales that all stocks are expected to lose, after sharing."""
    overrides: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    changes: tuple[str, ...] | None = None
    """How it differs from the earlier plan that it was to keep. None if there was none."""
    unmet_targets: tuple[str, ...] = ()
    """The fill-rate targets that cannot be met, each with the limit that binds."""
    _goods: GoodsInTime = field(default_factory=GoodsInTime)
    _forecast: Forecast | None = None
    """With the stocks that are carried as its series."""
    _wishes: Wishes | None = None
    """The overrides that it was planned around."""
    _stored_why: Excerpt | None = None
    """What its file says of the reasons, if it was read from one."""
    _handover: Json = field(default_factory=dict)
    """What the recourse and later plans read of it, beside its decisions."""

    def frames(self) -> dict[str, "DataFrame"]:
        """The tables routes, stops, loads, direct, at_risk, why_quantity, why_nothing and forecast_used.

        Lanes add shipments and order_outlook, and shelf lives picking and expiring. Where the plan has them,
        there are also outlook, warehouse_outlook, changes and unmet_targets.
        """
        return as_frames(self._sheets())

    def write_sheets(self, path: PathLike) -> None:
        """Write those tables to a folder as CSV files, or to an .xlsx workbook with pages to hand out."""
        if is_workbook(path):
            chain, sheets = self.state.chain, self._sheets()
            pages = plan_pages(self.label, chain, self.plan, self.details, sheets, self._goods, self._why)
            write_pages(path, pages, self.state.signals.country)
            return
        with filling_folder(path) as folder:
            for name, (header, rows) in self._sheets().items():
                write_csv(folder / f"{name}.csv", header, rows, "utf-8-sig")  # Excel needs the mark

    def write_json(self, path: PathLike) -> None:
        """Write a result file of one period, which `close_period` and `dsirp recourse` read."""
        write_json(path, self.as_json())

    def write_geojson(self, path: PathLike) -> None:
        """Write the routes as lines, and the warehouses, stops and direct shipments as points."""
        write_json(path, as_geojson(self.label, self.state.chain, self.plan, self.details))

    def as_json(self) -> Json:
        chain = self.state.chain
        at_risk = [
            risk._asdict()
            | {
                "customer": chain.customers[risk.customer],
                "product": chain.products[risk.product],
                "expected_loss": risk.expected_loss,
                "expected_lost_units": risk.expected_lost_units,
            }
            for risk in self.at_risk
        ]
        tables = {
            name: getattr(self._goods, name) for name in ("expiring", "order_outlook", "warehouse_outlook")
        }
        periods = [decisions_json(chain, self.plan, Moves())]
        return {
            **head_json(self.name, self.costs, self.policy, self.state.variant, self.settings, periods),
            **PlanStamp(self.label, self.skipped_periods)._asdict(),
            "periods": periods,
            **stock_worth_json(chain, self.plan.stock_worth),
            **self._handover,
            "at_risk": at_risk,
            "lesser_risks": self.lesser_risks,
            "expected_loss": self.expected_loss,
            "overrides": self.overrides,
            "changes": self.changes,
            "unmet_targets": self.unmet_targets,
            "outlook": [row._asdict() for row in self.outlook],
            **{name: [row._asdict() for row in rows] for name, rows in tables.items() if rows},
            **({"why": why.as_json()} if (why := excerpt_of(self)) else {}),
        }

    @cached_property
    def _why(self) -> Why | None:
        """None without the forecast that it was made with."""
        if not (self._forecast and self._goods.labels):
            return None
        return Why(Situation(self.state, self.plan, self._forecast, self._wishes), self._goods.labels)

    def _sheets(self) -> Sheets:
        sheets = plan_sheets(self.label, self.state.chain, self.plan, self.at_risk, self.details)
        if self._goods.arrives:
            sheets = with_arrival(sheets, self._goods.arrives)
        period = period_cell(self.label)
        sheets = {**sheets, **self._goods.sheets(self.state.chain, period)}
        if self.changes is not None:
            sheets = {**sheets, "changes": (("period", "change"), [(period, line) for line in self.changes])}
        if targets := [(period, line) for line in self.unmet_targets]:
            sheets = {**sheets, "unmet_targets": (("period", "target"), targets)}
        if self._why is not None:
            sheets = {**sheets, **self._why.sheets()}
        if self.outlook:
            sheets = {**sheets, "outlook": (Expected._fields, self.outlook)}
        if self._forecast:
            rows = forecast_rows(self.state.chain, self._forecast, self.forecast_periods)
            sheets = {**sheets, "forecast_used": (FORECAST_HEADER, rows)}
        return sheets

    def __repr__(self) -> str:
        return f"NextPlan({self.name!r}, period {self.label}, {counted(len(self.plan.routes), 'route')})"

    def __str__(self) -> str:
        chain = self.state.chain
        routes = [
            f"{at}. {_route_line(chain, route)}" for at, route in enumerate(numbered(self.plan.routes), 1)
        ]
        direct = [
            " from ".join([f"{place}: {amount(units)} {item}", *warehouse])
            for place, item, units, *warehouse in direct_rows(chain, self.plan)
        ]
        in_units = unpriced(chain)
        risks = [
            f"{chain.customers[risk.customer]}, {chain.products[risk.product]}: "
            f"{amount(risk.stock)} in stock, "
            f"{risk.shortage_probability:.0%} chance of running short ({risk.reason}), "
            + (
                f"about {amount(roughly(risk.expected_lost_units))} units lost"
                if in_units[risk.customer, risk.product]
                else f"expected loss {amount(round(risk.expected_loss, 2))}"
            )
            for risk in self.at_risk
        ]
        goods, has_fleet = self._goods, bool(not chain.lanes or chain.vehicles or direct)
        arriving = f", arriving {goods.arrives}" * bool(goods.arrives)
        expiring = [
            f"{row.location}, {row.product}: about {amount(row.expected_waste)} of {amount(row.quantity)}, "
            f"last sold {row.expires}"
            for row in goods.expiring
        ]
        return "\n\n".join(
            [
                f"{self.name}: plan for period {self.label}, delivery cost {amount(self.costs.total)}",
                *[listing("Overrides kept", self.overrides)] * bool(self.overrides),
                *[listing("Changes from the earlier plan", self.changes or ())] * (self.changes is not None),
                *[listing("Fill-rate targets that cannot be met", self.unmet_targets)]
                * bool(self.unmet_targets),
                *[listing(f"Routes{arriving}", routes), listing(f"Direct shipments{arriving}", direct)]
                * has_fleet,
                *[listing("Purchases and transfers", _shipment_lines(goods))]
                * bool(chain.lanes or goods.shipments),
                listing("Still at risk", risks, RISKS_SHOWN, self.lesser_risks),
                *[listing("Will probably expire", expiring, RISKS_SHOWN)] * bool(expiring),
                *[listing("Outlook", outlook_lines(self.outlook))] * bool(self.outlook),
            ]
        )


def _shipment_lines(goods: GoodsInTime) -> list[str]:
    loads = defaultdict[tuple[str, str, str], list[str]](list)
    for row in goods.shipments:
        loads[row.origin, row.destination, row.arrives].append(f"{amount(row.quantity)} {row.product}")
    return [
        f"{origin} to {to}, arriving {arrives}: "
        + ", ".join(parts[:PRODUCTS_SHOWN] + ["..."] * (len(parts) > PRODUCTS_SHOWN))
        for (origin, to, arrives), parts in loads.items()
    ]


def _route_line(chain: SupplyChain, route: Route) -> str:
    stops, heading = [chain.customers[customer] for customer in route.customers], [vehicle_name(chain, route)]
    if times := trip_times(chain, route):
        stops = [f"{stop} at {arrival}" for stop, arrival in zip(stops, times.arrivals, strict=True)]
        heading.append(f"{times.departure} to {times.back}")
    path = " > ".join(stops[:STOPS_SHOWN] + ["..."] * (len(stops) > STOPS_SHOWN))
    return ": ".join(
        filter(None, [", ".join(filter(None, heading)), f"{path} ({tightest_fill(chain, route)})"])
    )


def excerpt_of(plan: NextPlan) -> Excerpt | None:
    return plan._stored_why if plan._why is None else Excerpt.of(plan._why)


def goods_of(plan: NextPlan) -> GoodsInTime:
    return plan._goods
