"""What ties a plan for the next period to the tables that it was made from."""

from typing import NamedTuple

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.io.faults import quoted
from dsirp.io.formats.result_writer import Json
from dsirp.io.tables.tables import Tables
from dsirp.model.limits import MAX_PERIODS


class PlanStamp(NamedTuple):
    """`skipped_periods` lie between the last period with demand and the planned one."""

    planned_period: str
    skipped_periods: int = 0

    @classmethod
    def of(cls, path: PathLike, document: Json) -> "PlanStamp":
        if not is_plan(document) or len(document["periods"]) != 1:
            raise InputError(
                f"{path}: is not a plan for the next period, which has one period and names it in "
                "'planned_period', as dsirp plan does"
            )
        skipped = document.get("skipped_periods", 0)
        if type(skipped) is not int or not 0 <= skipped <= MAX_PERIODS:
            raise InputError(f"{path}: 'skipped_periods' is {quoted(skipped)}, not a number of periods")
        return cls(str(document["planned_period"]), skipped)


def is_plan(document: Json) -> bool:
    return "planned_period" in document


def at_planned_period(tables: Tables, stamp: PlanStamp, plan_name: str) -> Tables:
    """The tables as the plan met them. Refuses those of another day, so that none is applied twice."""
    try:
        position = tables.calendar.locate(stamp.planned_period, tables.options)
    except ValueError as error:
        raise InputError(f"{plan_name}: was not made from {tables.name}: {error}") from None
    planned = f"{plan_name}: is for period {stamp.planned_period}"
    if position < tables.end:
        raise InputError(
            f"{planned}, which is already in the demand of {tables.name}; "
            f"the next period to plan there is {tables.next_period}"
        )
    if position != tables.end + stamp.skipped_periods:
        raise InputError(
            f"{planned} and was not made from {tables.name}, whose next period is {tables.next_period}"
        )
    return tables.skipping(stamp.skipped_periods)
