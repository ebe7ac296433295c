"""The `dsirp` command. Each subcommand is a module here with `add_arguments(parser)` and `run(args)`."""

import argparse
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from dsirp.cli.streams import guarding_errors, guarding_output
from dsirp.errors import InfeasiblePlanError, InputError, InstallationError

COMMANDS = {
    "simulate": "play an instance period by period and report its costs",
    "solve": "plan a whole horizon of known demand",
    "route": "solve one vehicle routing problem from a VRPLIB file",
    "check": "replay a result file and list each rule that it breaks",
    "plan": "plan the next period's routes and shipments",
    "inspect": "look over tables for faults and doubts, without planning",
    "init": "write a small example to edit",
    "recourse": "cover a day's shortages and write the next day's tables",
    "compare": "back-test the variants and policies, or what-if scenarios, on your own history",
    "curve": "back-test what each fill-rate target would cost",
    "forecast": "back-test the forecasts on your own history",
    "report": "turn a result into one HTML page",
    "bound": "prove a lower bound on the cost of a small instance",
    "generate": "write random instances after the paper's recipe",
    "experiment": "run instances, variants, policies and seeds in parallel, and summarise them",
    "tune": "search for the settings that cost least",
    "train": "train the network that steers the router and the planner",
}
INFEASIBLE, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141

OUT_OF_MEMORY = "this input needs more memory than is free; try a shorter history, or the chain in parts"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id that the terminal cannot show is no error
    with guarding_errors():
        try:
            with guarding_output():
                return _dispatch(list(sys.argv[1:] if argv is None else argv))
        except (InputError, InstallationError) as error:
            return _fail(error, BAD_INPUT)
        except InfeasiblePlanError as error:
            return _fail(error, INFEASIBLE)
        except MemoryError:
            return _fail(OUT_OF_MEMORY, BAD_INPUT)
        except KeyboardInterrupt:
            return _fail("interrupted", INTERRUPTED)
        except BrokenPipeError:
            return BROKEN_PIPE


def _dispatch(words: list[str]) -> int:
    parser = _Parser(
        prog="dsirp",
        description="Dynamic, stochastic inventory routing with transshipment and substitution.",
        epilog="Try: dsirp simulate example. For the options of a command: dsirp COMMAND --help",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if words[:1] == [name]:
            module = importlib.import_module(f"dsirp.cli.{name}")
            module.add_arguments(command)
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return int(module.run(command.parse_intermixed_args(words[1:])))
    if parser.parse_args(words).version:
        from dsirp.version import VERSION

        print(f"dsirp {VERSION}")
        return 0
    parser.print_help(sys.stderr)
    return BAD_INPUT


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _show_warning(message: Warning | str, *_place: object, **_stream: object) -> None:
    print(f"dsirp: warning: {message}", file=sys.stderr)


def _fail(message: object, status: int) -> int:
    print(f"dsirp: {message}", file=sys.stderr)
    return status
