"""The policies that a command or a study can be asked for."""

import inspect
import pickle
import threading
from dataclasses import dataclass
from types import ModuleType

from dsirp.errors import InputError
from dsirp.experiments.digest import digest
from dsirp.experiments.sources import own_modules, source_of
from dsirp.model import Instance
from dsirp.policies import Hindsight, Policy, policy_name, resolve_policy

HINDSIGHT = "hindsight"
HINDSIGHT_NOTE = "hindsight is told the true demand: no real policy can be, and its cost is no bound"
_PICKLE_REGISTRY = threading.Lock()


def policy_for(policy: Policy | str, instance: Instance) -> Policy | str:
    """What to hand to `simulate`. Only here is a policy built from the instance, future demand and all."""
    return Hindsight(instance) if policy == HINDSIGHT else policy


@dataclass(frozen=True)
class Contender:
    """A policy as it was when a study began. Each run unpacks a copy, so that none sees another's state."""

    name: str
    packed: bytes
    fingerprint: str

    @classmethod
    def of(cls, given: Policy | str) -> "Contender":
        if given == HINDSIGHT:
            return cls(HINDSIGHT, pickle.dumps(HINDSIGHT), HINDSIGHT)
        policy = resolve_policy(given)
        name = given if isinstance(given, str) else policy_name(policy)
        modules = own_modules(policy)
        try:
            packed = _pack(policy, modules)
        except Exception as error:
            raise InputError(f"policy {name} cannot be copied for each run: {error}") from error
        return cls(name, packed, _fingerprint(policy, modules) or digest(packed))

    def unpack(self, instance: Instance) -> Policy | str:
        return policy_for(pickle.loads(self.packed), instance)


def _pack(policy: Policy, modules: list[ModuleType]) -> bytes:
    """The user's code travels along: a cluster lacks its files, and they may be edited during a study."""
    import cloudpickle  # type: ignore[import-untyped]

    with _PICKLE_REGISTRY:
        added = [m for m in modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(policy))
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


def _fingerprint(policy: Policy, modules: list[ModuleType]) -> str | None:
    """Of its source and attributes; None if either cannot be pinned down across processes."""
    import joblib

    home = source_of(inspect.getmodule(type(policy)))
    if home is None:
        return None
    try:
        attributes = joblib.hash(policy.__getstate__())
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return digest(type(policy).__qualname__, home, attributes, *sorted(map(digest, map(source_of, modules))))
