"""Options and small services that several commands share."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.model import Settings, Variant
from dsirp.model.settings import CHOICES

if TYPE_CHECKING:
    from tqdm import tqdm

    from dsirp.policies import Policy

SWITCH = {"action": argparse.BooleanOptionalAction}
SOLVER_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "seed": ("seed of the search", {"type": int, "metavar": "N"}),
    "threads": (
        "threads of one run; they change the plan only under a time limit",
        {"type": int, "metavar": "N"},
    ),
    "time_limit": ("seconds {}, in place of counted work", {"type": float, "metavar": "SECONDS"}),
    "effort": ("multiplies the counted work", {"type": float, "metavar": "FACTOR"}),
    "preset": ("paper keeps to the paper's operators and settings", {"choices": CHOICES["preset"]}),
    "selector": ("what picks the search's operators", {"choices": CHOICES["selector"]}),
    "network": ("a network from dsirp train", {"metavar": "FILE"}),
    "learn": ("go on training the network between periods", SWITCH),
    "memory": ("start from the nearest routing problems solved before", SWITCH),
    "memory_file": ("keep that memory between runs", {"metavar": "FILE"}),
    "shortage_probability": ("reactive: the risk behind the reorder point", {"type": float, "metavar": "P"}),
    "fill_share": (
        "reactive: order up to the reorder point (0), the capacity (1) or a level between",
        {"type": float, "metavar": "SHARE"},
    ),
    "window": ("lookahead: the fewest periods planned together", {"type": int, "metavar": "N"}),
}
_SETTING = "setting_"  # keeps a command's own arguments apart from the solver's


def add_solver_options(
    parser: argparse.ArgumentParser, *, without: tuple[str, ...] = (), limit_is_for: str = "per period"
) -> None:
    """Add --settings and a flag for each main setting, but for those named in `without`."""
    group = parser.add_argument_group("solver")
    group.add_argument("--settings", metavar="FILE", help="a file from dsirp tune; flags override it")
    defaults = Settings()
    for name, (text, details) in SOLVER_FLAGS.items():
        if name not in without:
            default = getattr(defaults, name)
            shown = {True: "on", False: "off"}[default] if isinstance(default, bool) else default
            text += "" if default is None else f" (default: {shown})"
            group.add_argument(
                f"--{name.replace('_', '-')}", dest=_SETTING + name, help=text.format(limit_is_for), **details
            )


def settings_from(args: argparse.Namespace) -> Settings:
    flags = {field.name: getattr(args, _SETTING + field.name, None) for field in fields(Settings)}
    settings = Settings()
    if args.settings is not None:
        from dsirp.io import read_settings

        settings = read_settings(args.settings)
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    return replace(settings, **given)


def add_policy_options(parser: argparse.ArgumentParser, *, hindsight: bool = False) -> None:
    """Add --policy and the switches of a variant. `hindsight` offers it, where future demand is at hand."""
    offer = "hindsight (told the true demand; no bound), " * hindsight
    parser.add_argument(
        "--policy",
        default="lookahead",
        help=f"lookahead (default), reactive, base-stock, {offer}"
        "or your own as file.py:Class or module:Class",
    )
    add_forecaster_option(parser)
    add_variant_options(parser)


def add_forecaster_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--forecaster",
        help="auto (default), stationary, trend, seasonal, seasonal:PERIOD, intermittent, empirical, "
        "or your own as file.py:Class or module:Class",
    )


def add_observe_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--observe",
        choices=("demand", "sales"),
        default="demand",
        help="what a policy sees of a played period; sales leaves out what was lost (default: demand)",
    )


def with_forecaster(policies: list[str], forecaster: str | None) -> list["Policy | str"]:
    """The policies, with this forecaster in those that take one."""
    if forecaster is None:
        return [*policies]
    from dsirp.forecast.loading import resolve_forecaster
    from dsirp.policies import loading

    loaded = resolve_forecaster(forecaster)
    given = {
        name: loading.with_forecaster(loading.BUILT_IN[name](), loaded)
        for name in policies
        if name in loading.BUILT_IN
    }
    if not any(given.values()):
        raise InputError(f"--forecaster has no effect on {policies[0]}; it serves lookahead and base-stock")
    return [given.get(name) or name for name in policies]


def add_variant_options(parser: argparse.ArgumentParser) -> None:
    for name, text in (
        ("transshipment", "move no stock between customers"),
        ("substitution", "let no product replace another"),
        ("direct", "ship only with the fleet"),
        ("rebalancing", "send no stock between customers ahead of demand"),
    ):
        parser.add_argument(f"--no-{name}", dest=name, action="store_false", help=text)


def variant_from(args: argparse.Namespace) -> Variant:
    return Variant(
        transshipment=args.transshipment,
        substitution=args.substitution,
        direct=args.direct,
        rebalancing=args.rebalancing,
    )


def check_outputs(*paths: PathLike | None, inputs: tuple[PathLike | None, ...] = ()) -> None:
    """Refuse, before a long run, files that could not be written or would replace another one in use."""
    taken = {Path(path).resolve() for path in inputs if path is not None}
    for path in (Path(path) for path in paths if path is not None):
        try:
            if path.is_char_device() or path.is_fifo():
                continue
            if path.is_dir():
                raise InputError(f"{path}: cannot be written: it is a folder")
            target = path.resolve()
            if target in taken:
                raise InputError(f"{path}: cannot be written: this command already reads or writes that file")
            taken.add(target)
            tempfile.TemporaryFile(dir=next(folder for folder in target.parents if folder.exists())).close()
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def progress_bar(total: int | None, label: str) -> "tqdm[NoReturn]":
    """A bar on standard error, shown on a terminal only. Use it in a `with` block and call `update()`."""
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its monitor thread would outlive the bar
    return tqdm(total=total, desc=label, unit="", leave=False, disable=None, miniters=1, dynamic_ncols=True)


@contextmanager
def counting_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call after each step, with the steps done and their total."""
    with progress_bar(None, label) as bar:

        def advance(_: int, total: int) -> None:
            bar.total = total
            bar.update()

        yield advance


@contextmanager
def stage_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields a function to call with the stage that is running, and the share of it that is done."""
    with progress_bar(100, "starting") as bar:
        bar.bar_format = "{l_bar}{bar}| {elapsed}"
        bar.refresh()

        def show(stage: str, done: float) -> None:
            bar.n = int(100 * done)
            bar.set_description_str(stage)

        yield show
