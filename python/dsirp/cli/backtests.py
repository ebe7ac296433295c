"""What `compare`, `curve`, `forecast` and `plan` share: scenarios, a cluster, and writing an outcome."""

import argparse
from typing import TYPE_CHECKING

from dsirp.cli.outputs import Outputs
from dsirp.io.faults import quoted

if TYPE_CHECKING:
    from dsirp.comparison import Comparison, Scenario, ScenarioComparison, ServiceCurve


def add_scenario_options(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("what if")
    group.add_argument(
        "--what-if",
        action="append",
        metavar="CHANGES",
        help="a scenario to set beside the chain as it is, such as 'busy: demand=+20%%, vehicles=+1'; "
        "may be repeated. Also demand[milk]=-10%%, vehicles[van]=3, lead_time=2, lead_time[SUPPLIER]=+1, "
        "fill_rate=98%%, shelf_life[milk]=5, waste_cost=0.8, closed=WAREHOUSE. "
        "vehicles=2..6 tries each size and says how many you need",
    )
    group.add_argument("--scenarios", metavar="FILE.toml", help="a file of such scenarios")
    return group


def scenarios_from(args: argparse.Namespace) -> list["Scenario"]:
    if args.scenarios is None and not args.what_if:
        return []
    from dsirp.comparison.scenarios.reading import parse_scenario, read_scenarios

    listed = [] if args.scenarios is None else read_scenarios(args.scenarios)
    return listed + [parse_scenario(text, f"--what-if {quoted(text)}") for text in args.what_if or ()]


def add_cluster_option(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address")


def write_outcome(
    outputs: Outputs,
    outcome: "Comparison | ScenarioComparison | ServiceCurve",
    csv: str | None,
    report: str | None,
) -> None:
    outputs.write_table(csv, outcome.to_frame)
    outputs.write_report(report, outcome)
