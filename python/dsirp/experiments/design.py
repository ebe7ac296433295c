"""The four factors of a study, from the forms in which users give them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from dsirp.errors import InputError
from dsirp.experiments.contenders import Contender
from dsirp.generator.arguments import check_choice
from dsirp.io import read_instance
from dsirp.model import Instance, Variant
from dsirp.policies import Policy

Source = Instance | str | PathLike[str]
Sources = Source | Iterable[Source]
Policies = Policy | str | Iterable[Policy | str] | Mapping[str, Policy | str]

_ALL_VARIANTS = [
    Variant(transshipment=transshipment, substitution=substitution, direct=direct, rebalancing=rebalancing)
    for rebalancing, direct, substitution, transshipment in product(
        *[(True, False)] * 2, *[(False, True)] * 2
    )
]
VARIANTS = {variant.name: variant for variant in _ALL_VARIANTS}
PAPER_VARIANTS = tuple(name for name, variant in VARIANTS.items() if variant.direct and variant.rebalancing)


def listed(what: str, given: object) -> list[Any]:
    """One item or several, but not none."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise InputError(f"there are no {what}; give at least one")
    return items


def distinct(what: str, names: Iterable[object], advice: str = "") -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{what} {name!r} is given {count} times{advice}")


def instances_in(path: Path) -> list[Path]:
    """The instances in a folder of instances; nothing if `path` is no such folder."""
    if not path.is_dir() or _holds_tables(path):
        return []
    visible = sorted(path.glob("[!.~]*"))
    return [entry for entry in visible if entry.suffix.lower() in (".dat", ".xlsx") or _holds_tables(entry)]


def _holds_tables(folder: Path) -> bool:
    return any(entry.stem.lower() in ("locations", "stock", "demand") for entry in folder.glob("*"))


def load_instances(sources: Sources) -> list[Instance]:
    instances: list[Instance] = []
    for source in listed("instances", sources):
        if isinstance(source, Instance):
            instances.append(
                source if source.name else replace(source, name=f"instance-{len(instances) + 1}")
            )
        elif isinstance(source, str | PathLike):
            instances += [read_instance(path) for path in instances_in(Path(source)) or [Path(source)]]
        else:
            raise InputError(f"an instance is {source!r}, but must be an Instance or a path")
    return instances


def load_groups(sources: Sources | Mapping[str, Sources]) -> dict[str, list[Instance]]:
    named = sources if isinstance(sources, Mapping) else {"all": sources}
    groups = {str(name): load_instances(members) for name, members in listed("instances", named.items())}
    for instances in groups.values():
        distinct("instance", (instance.name for instance in instances), "; rename one or use two groups")
    return groups


def load_contenders(policies: Policies) -> list[Contender]:
    if isinstance(policies, Mapping):
        pairs = listed("policies", policies.items())
        return [replace(Contender.of(policy), name=str(name)) for name, policy in pairs]
    contenders = [Contender.of(policy) for policy in listed("policies", policies)]
    distinct("policy", (contender.name for contender in contenders), "; in Python, a dict can name each")
    return contenders


def load_variants(given: Variant | str | Iterable[Variant | str]) -> list[Variant]:
    names = [item.name if isinstance(item, Variant) else item for item in listed("variants", given)]
    for name in names:
        check_choice("variant", name, VARIANTS)
    distinct("variant", names)
    return [VARIANTS[name] for name in names]
