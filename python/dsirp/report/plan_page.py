"""What the page of a plan shows."""

from dsirp.daily import NextPlan


def plan_context(plan: NextPlan) -> dict[str, object]:
    return {"plan": plan, "in_time": plan._goods, "chain": plan.state.chain, "doubts": plan.doubts}
