"""The dispatcher's overrides, for the planned period and for those after it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsirp.daily.refusals import OneDay, refusal
from dsirp.errors import InputError
from dsirp.io.faults import warn
from dsirp.model import Plan, State
from dsirp.model.arrays import Bools
from dsirp.model.by_stock import evolve
from dsirp.model.calendar import repeats_from
from dsirp.model.chain import with_counts
from dsirp.model.limits import TOLERANCE
from dsirp.model.overrides import Instructions, Override
from dsirp.model.plan import visited
from dsirp.model.settings import LONGEST_WINDOW
from dsirp.model.timetable import numbered


class Wishes:
    """`now` is the planned period's position. `overrides` are that period's, and `later` by periods ahead.

    Today's must be possible. A later one that is not is a doubt, since there is time to mend it.
    """

    def __init__(self, given: Sequence[Override], now: int, state: State) -> None:
        self._given, self._chain = state, state.chain
        by_day: dict[int, list[Override]] = {}
        for wish in given:
            by_day.setdefault(0 if wish.period is None else wish.period - now, []).append(wish)
        for wish in (wishes[0] for ahead, wishes in by_day.items() if ahead < 0):
            warn(
                f"{wish.source}: is for a period that is past, and has no effect; remove it or mend its date"
            )
        self.overrides = by_day.get(0, [])
        self._today = OneDay(self.overrides, state, 0)
        self.refuse(self._today.broken())
        self.later = {
            ahead: self._possible(by_day[ahead], ahead)
            for ahead in sorted(by_day)
            if 0 < ahead < (state.periods_left or LONGEST_WINDOW)
        }
        self.forced, self.forbidden = (self._customers(action) for action in ("visit", "no visit"))
        self.fixed = self._today.fixed

    def _possible(self, overrides: list[Override], ahead: int) -> list[Override]:
        broken = dict(OneDay(overrides, self._given, ahead).broken())
        for wish, rule in broken.items():
            warn(f"{refusal(wish, rule, self._chain)}; mend it before its period is planned")
        return [wish for wish in overrides if wish not in broken]

    def _customers(self, action: str) -> Bools:
        named = [wish.customer for wish in self.overrides if wish.action == action]
        return np.isin(np.arange(len(self._chain.customers)), named)  # type: ignore[arg-type]

    @property
    def decided(self) -> Bools:
        """The stocks whose delivery is not the policy's to choose."""
        return self.forbidden[:, None] | ~np.isnan(self.fixed)

    def state(self, kept: Instructions | None = None) -> State:
        """Without today's vehicles that are out and the forbidden deliveries, and told of the rest.

        `kept` holds a plan to keep.
        """
        state, days = self._given, {0: self.overrides, **self.later}
        if not (kept or any(days.values())):
            return state
        due = state.now + self._chain.lead_time
        end = max(repeats_from(state.calendar), due + max(days) + 1)
        refused = ~state.calendar.takes_delivery(0, end, len(self.forced))
        visits, quantities = [], []
        for ahead, wish in ((ahead, wish) for ahead, wishes in days.items() for wish in wishes):
            if wish.customer is None:
                continue
            refused[due + ahead, wish.customer] |= wish.action == "no visit"
            if wish.action == "visit" or wish.quantity:
                visits.append((ahead, wish.customer))
            if ahead and wish.product is not None and wish.quantity is not None:
                quantities.append((ahead, wish.customer, wish.product, wish.quantity))
        told = replace(
            kept or Instructions(),
            fleet=tuple(kind.count for kind in self._chain.vehicle_types),
            vehicles_out=[
                (ahead, vehicle)
                for ahead, wishes in days.items()
                for vehicle, _ in OneDay(wishes, state, ahead).vehicles_out
            ],
            visits=visits,
            quantities=sorted(set(quantities)),
            earlier=self._among_those_in_service(kept.earlier) if kept and kept.earlier else None,
        )
        return evolve(
            state,
            chain=with_counts(self._chain, self._today.in_service),
            calendar=replace(state.calendar, no_delivery=refused),
            _instructions=told,
        )

    def unmet(self, plan: Plan) -> list[Override]:
        visits = visited(plan)
        return [
            wish
            for wish in self.overrides
            if (wish.action == "visit" and not visits[wish.customer])
            or (
                wish.quantity is not None
                and abs(plan.delivered[wish.customer, wish.product] - wish.quantity) > TOLERANCE
            )
        ]

    def renumbered(self, plan: Plan) -> Plan:
        """The plan's vehicles, numbered past those that are out."""
        if not self._today.vehicles_out or not self._chain.fleet:
            return plan
        routes = (
            replace(route, number=self._numbers(route.vehicle)[(route.number or 1) - 1])
            for route in numbered(plan.routes)
        )
        return replace(plan, routes=tuple(routes))

    def _among_those_in_service(self, plan: Plan) -> Plan:
        """The other way round. The trips of a vehicle that is out go to an idle one, if there is any."""
        if not self._today.vehicles_out or not self._chain.fleet:
            return plan
        routes = list(numbered(plan.routes))
        for vehicle in range(len(self._chain.fleet)):
            numbers, used = self._numbers(vehicle), {own.number for own in routes if own.vehicle == vehicle}
            places = {number: at for at, number in enumerate(numbers, 1)}
            idle = [at for number, at in places.items() if number not in used]
            spare = iter([*idle, *range(len(numbers) + 1, len(numbers) + len(used) + 1)])
            moved = {number: places.get(number or 0) or next(spare) for number in used}
            routes = [
                replace(own, number=moved[own.number]) if own.vehicle == vehicle else own for own in routes
            ]
        return replace(plan, routes=tuple(routes))

    def _numbers(self, vehicle: int) -> list[int]:
        every = range(1, self._chain.fleet[vehicle].count + 1)
        return [number for number in every if (vehicle, number) not in self._today.vehicles_out]

    def refuse(self, broken: Sequence[tuple[Override, str]]) -> None:
        if broken:
            raise InputError("\n  ".join(refusal(wish, rule, self._chain) for wish, rule in broken))
