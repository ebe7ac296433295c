"""What the page of a plan shows."""

from dsirp.daily import NextPlan
from dsirp.daily.outlook import outlook_totals
from dsirp.daily.reasons import unpriced
from dsirp.report.outlook_grids import outlook_grids
from dsirp.report.why_section import why_section


def plan_context(plan: NextPlan) -> dict[str, object]:
    chain, goods, why = plan.state.chain, plan._goods, plan._why_excerpt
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
