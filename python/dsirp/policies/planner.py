"""Has the core plan a window of periods, and carries out the first within every rule."""

from dataclasses import replace

import numpy as np

from dsirp.model import Lots, Plan, State
from dsirp.model.arrays import Floats
from dsirp.model.chain import stocks_of
from dsirp.model.lots import NO_LOTS
from dsirp.model.plan import StockWorth
from dsirp.model.problem import Problem, whole_in
from dsirp.native import core
from dsirp.policies.convoys import in_convoys
from dsirp.policies.demand import Demand
from dsirp.policies.first_period import FirstPeriod, Judged
from dsirp.policies.instructed import settled_quantities, with_whole_fleet
from dsirp.policies.keeping import Keeper
from dsirp.policies.schedule import Schedule
from dsirp.policies.window import Describer, Window
from dsirp.routing.allocation import Limits
from dsirp.routing.dispatcher import Dispatcher

WORK_PER_CUSTOMER, WORK_PER_PRODUCT, PRODUCT_POWER = 29e3, 2.5e3, 0.7
"""A customer's work for each period of the window is the one, plus the other × its products to that power."""
FEWEST_CUSTOMERS = 25
"""Smaller problems get this many customers' work, which costs little."""
FOLLOWING_TIME_SHARE = 0.5


class Planner:
    """One run's planner. It keeps what does not change from period to period."""

    def __init__(self, state: State, dispatcher: Dispatcher, demand: Demand) -> None:
        self.dispatcher, self.whole_fleet = dispatcher, with_whole_fleet(state, dispatcher)
        planned = in_convoys(self.whole_fleet, stocks_of(state.chain).spread(demand.mean.sum(axis=0)))
        self.describer = Describer(Problem(state.chain, state.variant), planned)
        self._unit, self._in_convoys = planned.on_roads.cost_unit, planned is not self.whole_fleet

    def search(
        self,
        state: State,
        demand: Demand,
        precedent: Schedule | None,
        effort: float,
        time_share: float,
        leaving: Lots = NO_LOTS,
    ) -> core.Planner:
        """`precedent` is what the last window planned for these periods."""
        window = self._window(self.describer.describe(state, demand, leaving), effort, time_share)
        self.dispatcher.engine.remember_moves(window.search(precedent))
        return window

    def follow(
        self,
        state: State,
        demand: Demand,
        schedule: Schedule,
        leaving: Lots = NO_LOTS,
        *,
        timed: bool = False,
    ) -> core.Planner:
        window = self._window(
            self.describer.describe(state, demand, leaving, timed=timed), 1.0, FOLLOWING_TIME_SHARE
        )
        window.follow(schedule)
        return window

    def _window(
        self, described: tuple[Window, core.Problem], effort: float, time_share: float
    ) -> core.Planner:
        assortments = self.dispatcher.chain.carried.sum(axis=1)
        work = WORK_PER_CUSTOMER * max(len(assortments), FEWEST_CUSTOMERS)
        work += WORK_PER_PRODUCT * (assortments**PRODUCT_POWER).sum()
        work *= effort * len(described[0].demands)
        engine, settings = self.dispatcher.engine, self.dispatcher.engine.settings
        return core.Planner(
            *described,
            engine.search("planning", work, time_share, settings.planning_temperature),
            overload_price=settings.overload_price,
            sharing_price=settings.sharing_price,
            leftover_value=settings.leftover_value,
        )

    def carry_out(self, state: State, window: core.Planner, time_share: float = 1.0) -> tuple[Plan, Schedule]:
        best = self._cheapest(state, window, time_share)
        worth = as_stock_worth(best.appraisal["leftovers"], self._unit)
        schedule = Schedule.of(best.appraisal)
        settled = np.nan_to_num(settled_quantities(state, len(schedule.trips)))
        return replace(best.plan, stock_worth=worth), replace(
            schedule, quantities=schedule.quantities + settled
        )

    def schedule(self, state: State, window: core.Planner, time_share: float) -> Schedule:
        """The best candidate's. What it changes on sheets that are out shows only once it is loaded."""
        if Keeper(state, self.dispatcher).has_plan:
            return Schedule.of(self._cheapest(state, window, time_share).appraisal)
        return Schedule.of(window.schedule(0))

    def _cheapest(self, state: State, window: core.Planner, time_share: float) -> Judged:
        """Loads and routes the candidates' first period, going down them while one could still win."""
        limits, best = Limits.at(self.dispatcher.problem, state, whole_in(state)), None
        if state.chain.lead_time:  # the plan has weighed what may not fit
            limits = replace(limits, storage_room=limits.storage_room + np.inf)
        for rank, (promised, _) in enumerate(window.candidates()):
            if best and promised >= best.total:
                break
            first = FirstPeriod(state, self.dispatcher, self._unit, window, rank, limits)
            found = first.best(self._in_convoys, time_share)
            best = found if not best or found.total < best.total else best
        assert best
        return best


def as_stock_worth(tiers: tuple[Floats, Floats], unit: float) -> StockWorth | None:
    quantity, worth = (part.astype(np.float64) for part in tiers)
    return StockWorth(quantity, worth * unit) if worth.any() else None
