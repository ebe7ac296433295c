"""What the page of a plan shows."""

from dsirp.daily import NextPlan
from dsirp.daily.next_plan import excerpt_of, goods_of
from dsirp.daily.outlook import outlook_totals
from dsirp.daily.reasons import unpriced
from dsirp.report.outlook_grids import outlook_grids
from dsirp.report.why_section import why_section


def plan_context(plan: NextPlan) -> dict[str, object]:
    chain, goods, why = plan.state.chain, goods_of(plan), excerpt_of(plan)
    length = plan.state.calendar.period_length
    return {
        "plan": plan,
        "period_length": length,
        "in_time": goods,
        "chain": chain,
        "doubts": plan.doubts,
        "in_units": unpriced(chain).any(),
        "why": None if why is None else why_section(why, length),
        "outlook_totals": list(outlook_totals(plan.outlook)),
        "outlook_grids": outlook_grids(chain, plan.outlook, goods),
    }
