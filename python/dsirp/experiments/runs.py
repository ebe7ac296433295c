"""One simulation of a study, and what is kept of it."""

import tempfile
import traceback
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from dsirp.errors import InfeasiblePlanError, InputError, InstallationError
from dsirp.experiments.contenders import Contender
from dsirp.experiments.digest import digest
from dsirp.io import write_result
from dsirp.model import Costs, Instance, Result, Settings, Variant
from dsirp.simulation import simulate
from dsirp.version import VERSION

COST_KINDS = tuple(Costs().as_dict())
FIGURES = ("total_cost", *COST_KINDS, "fill_rate", "seconds")


@dataclass(frozen=True)
class Outcome:
    """A finished run has all `FIGURES` and any further costs that it paid; a failed one has an `error`.

    `plan` is the text of its result file.
    """

    figures: dict[str, float] = field(default_factory=dict)
    error: str = ""
    plan: str = ""


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    contender: Contender
    variant: Variant
    settings: Settings
    keep_plan: bool = False
    version: str = VERSION

    @cached_property
    def key(self) -> str:
        """Covers all that can change the outcome, so that equal keys mean the same run."""
        network = self.settings.network and _read_network(Path(self.settings.network))
        settings = replace(self.settings, network=None)
        return digest(
            self.instance, self.contender.fingerprint, self.variant, settings, network, self.version
        )

    def __call__(self) -> Outcome:
        if self.version != VERSION:
            return Outcome(error=f"the worker has dsirp {VERSION}, not {self.version}")
        try:
            policy = self.contender.unpack(self.instance)
            result = simulate(self.instance, policy, self.settings, **asdict(self.variant))
            figures = {"total_cost": result.total_cost, **result.costs.as_dict()}
            figures |= {"fill_rate": result.fill_rate, "seconds": result.seconds}
            return Outcome(figures, plan=_as_text(result) if self.keep_plan else "")
        except (InputError, InfeasiblePlanError, InstallationError) as error:
            return Outcome(error=" ".join(str(error).split()))
        except (Exception, SystemExit) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            return Outcome(error=f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})")


def for_workers(settings: Settings) -> Settings:
    """Runs go side by side, so each takes one thread unless told otherwise."""
    if settings.memory_file is not None:
        raise InputError(
            "setting memory_file would let each run depend on those before it; leave it out here"
        )
    network = settings.network and Path(settings.network).resolve()
    return replace(settings, threads=settings.threads or 1, network=network)


def _read_network(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: the network cannot be read: {error.strerror}") from error


def _as_text(result: Result) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.json")
        write_result(result, path)
        return path.read_text("utf-8")
