"""The names of the rules that an instance can be generated with."""

from collections.abc import Iterable

from dsirp.errors import InputError
from dsirp.generator.arguments import check_choice

FLEET_RULES = ("vehicle-types", "weight-volume", "shifts", "trips", "warehouses", "allowed-vehicles")
EVERYDAY_RULES = (
    *FLEET_RULES,
    *("windows", "no-split", "delivery-days", "closed-days", "packs", "storage", "substitution-rates"),
    *("transshipment-limits", "assortments", "lumpy-supply"),
)
HARDSHIPS = ("tight-fleet", "scarce-supply")
"""With these not all demand can be met, so "all" leaves them out."""
TIME_RULES = ("lead-time", "shelf-life", "min-stock", "suppliers", "rebalancing", "couriers")
RULES = (*EVERYDAY_RULES, *TIME_RULES, *HARDSHIPS)
GROUPS = {"all": EVERYDAY_RULES, "fresh": (*TIME_RULES, "warehouses", "packs")}


def named_rules(names: str | Iterable[str]) -> frozenset[str]:
    """From a list of names, or from one text with commas."""
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
    elif not isinstance(names, Iterable):
        raise InputError(f"rules is {names!r}, but must be a list of names")
    rules: set[str] = set()
    for name in names:
        check_choice("a rule", name, (*GROUPS, *RULES))
        rules.update(GROUPS.get(name, (name,)))
    return frozenset(rules | {"vehicle-types"} if "allowed-vehicles" in rules else rules)


def label_of(rules: frozenset[str]) -> str:
    """The rules as part of an instance's name."""
    groups = [name for name, members in GROUPS.items() if rules.issuperset(members)]
    return "+".join([*groups, *sorted(rules.difference(*(GROUPS[name] for name in groups)))])
