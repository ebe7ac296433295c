"""Replaying anyone's plan under the rules."""

import math
from dataclasses import asdict, dataclass, replace

from dsirp.atomic import PathLike
from dsirp.errors import InfeasiblePlanError, InputError
from dsirp.io.cells.numbers import LARGEST
from dsirp.io.faults import quoted
from dsirp.io.formats.plan_stamp import is_plan
from dsirp.io.formats.result_reader import (
    DecisionReader,
    is_number,
    read_document,
    stated_settings,
    stated_variant,
)
from dsirp.io.formats.result_writer import Json
from dsirp.model import Costs, Instance, Result
from dsirp.model.ledger import replay

OF_A_PLAN = ("routing", "direct", "lanes", "rebalancing")


@dataclass(frozen=True)
class Verdict:
    """Each rule that a plan breaks, and its costs as replayed."""

    faults: tuple[str, ...]
    costs: Costs

    @property
    def ok(self) -> bool:
        return not self.faults


def check(instance: Instance, result: Result | PathLike) -> Verdict:
    """Replay a result or a result file. A cost that it misreports is a fault too."""
    if isinstance(result, Result):
        decisions = ((period.plan, period.moves) for period in result.periods)
        periods, faults = replay(instance, decisions, result.variant)
        costs = replace(result, periods=periods).costs
        return Verdict((*faults, *_misreported(asdict(result.costs), costs)), costs)
    document = read_document(result)
    replayed, left_out, faults = _replay_file(result, document, instance)
    costs = replayed.costs
    if is_plan(document):  # the other costs depend on demand, which was not known
        costs = Costs(**{kind: getattr(costs, kind) for kind in OF_A_PLAN})
    # With entries left out, the costs differ for that reason alone.
    misreported = [] if left_out else _misreported(_stated_costs(result, document), costs)
    return Verdict((*left_out, *faults, *misreported), costs)


def read_result(path: PathLike, instance: Instance) -> Result:
    """The result in a file, with stock and costs replayed. Raises InfeasiblePlanError on a broken rule."""
    if is_plan(document := read_document(path)):
        raise InputError(f"{path}: is a plan for a period to come, not a result; dsirp recourse plays it")
    result, left_out, faults = _replay_file(path, document, instance)
    if left_out or faults:
        raise InfeasiblePlanError("\n  ".join([f"{path} breaks the rules:", *left_out, *faults]))
    return result


def _replay_file(path: PathLike, document: Json, instance: Instance) -> tuple[Result, list[str], list[str]]:
    reader, stated = DecisionReader(path, instance.chain), document["periods"]
    decisions = [reader.read(number, period) for number, period in enumerate(stated[: instance.periods], 1)]
    if surplus := len(stated) - len(decisions):  # counted by the replay but never played, so not built
        decisions += [reader.read(len(stated), {"routes": []})] * surplus
    variant = stated_variant(document)
    periods, faults = replay(instance, decisions, variant)
    timed = (
        replace(
            period,
            planning_seconds=_seconds(entry, "planning_seconds"),
            recourse_seconds=_seconds(entry, "recourse_seconds"),
        )
        for period, entry in zip(periods, stated, strict=False)
    )
    result = Result(
        instance=instance,
        periods=tuple(timed),
        policy=str(document.get("policy") or ""),
        variant=variant,
        settings=stated_settings(document),
        seconds=_seconds(document, "seconds"),
    )
    return result, reader.faults, faults


def _seconds(entry: Json, key: str) -> float:
    return float(entry[key]) if is_number(entry.get(key)) and 0 <= entry[key] < LARGEST else 0.0


def _stated_costs(path: PathLike, document: Json) -> dict[str, float]:
    costs = document.get("costs") or {}
    if not isinstance(costs, dict):
        raise InputError(f"{path}: 'costs' must be an object of costs by kind")
    stated = {kind: costs.get(kind) for kind in asdict(Costs())} | {"total": document.get("total_cost")}
    for kind, cost in stated.items():
        if cost is not None and (not is_number(cost) or abs(cost) > LARGEST**3):
            raise InputError(f"{path}: the {kind} cost is {quoted(cost)}, which is not a finite number")
    return {kind: cost for kind, cost in stated.items() if cost is not None}


def _misreported(stated: dict[str, float], costs: Costs) -> list[str]:
    true = asdict(costs) | {"total": costs.total}
    return [
        f"misreported cost: {kind} is {true[kind]:.2f}, reported as {cost:.2f}"
        for kind, cost in stated.items()
        if not math.isclose(cost, true[kind], rel_tol=1e-7, abs_tol=0.01)  # published costs are in cents
    ]
