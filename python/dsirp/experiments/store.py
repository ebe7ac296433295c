"""A study's folder: one small file for each finished run, named by all that went into it."""

import json
import warnings
from pathlib import Path

from dsirp.atomic import PathLike, write_text
from dsirp.errors import InputError
from dsirp.experiments.runs import FIGURES, Outcome
from dsirp.model.result import FURTHER_KINDS

FORMAT, VERSION = "dsirp-study", 1


class Store:
    """Files appear whole or not at all, so a kill or a second writer does no harm."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        marker = self.folder / "study.json"
        if marker.exists():
            _check_version(marker)
        elif any(self.folder.glob("[!.]*")) or self.folder.is_file():
            raise InputError(f"{self.folder}: is in use and holds no study; choose a new or empty folder")
        # Written again on resuming, which shows before any run that the folder can be written.
        write_text(marker, json.dumps({"format": FORMAT, "version": VERSION}) + "\n")

    def stored_keys(self) -> set[str]:
        return {path.stem for path in self.folder.glob("runs/[!.]*.json")}

    @staticmethod
    def plan_name(key: str) -> str:
        return f"plans/{key}.json"

    def load(self, key: str, *, with_plan: bool) -> Outcome | None:
        path = self._run_path(key)
        if not path.exists() or (with_plan and not (self.folder / self.plan_name(key)).exists()):
            return None
        try:
            stored = json.loads(path.read_bytes())
            return Outcome(
                {name: float(stored[name]) for name in (*FIGURES, *(stored.keys() & FURTHER_KINDS))}
            )
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            warnings.warn(f"{path} is damaged, so its run is made again", stacklevel=2)
            return None

    def save(self, key: str, outcome: Outcome) -> None:
        if outcome.plan:
            write_text(self.folder / self.plan_name(key), outcome.plan)
        write_text(self._run_path(key), json.dumps(outcome.figures) + "\n")

    def _run_path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"


def _check_version(marker: Path) -> None:
    try:
        stored = json.loads(marker.read_bytes())
        known, newer = stored["format"] == FORMAT, stored["version"] > VERSION
    except (OSError, ValueError, LookupError, TypeError):
        known = newer = False
    if not known:
        raise InputError(f"{marker}: is damaged, or does not mark a dsirp study")
    if newer:
        raise InputError(
            f"{marker}: the study has version {stored['version']}, and this dsirp reads up to {VERSION}; "
            "upgrade dsirp"
        )
